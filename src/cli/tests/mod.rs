mod fuzz;
mod recordings;
