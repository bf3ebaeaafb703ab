mod flights;
mod relay;
