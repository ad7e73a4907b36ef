mod formats;
mod geometry;
mod venues;
