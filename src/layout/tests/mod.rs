mod adjust;
mod formats;
mod geometry;
mod sheets;
mod venues;
