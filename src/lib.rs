mod algebra;
mod lang;
mod model;
mod numeric;
