//! Numeric abstract domains over unbounded integers.
