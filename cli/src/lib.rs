//! The superstep and dencast command-line tools.
