mod algebra;
mod model;
