mod formats;
mod geometry;
