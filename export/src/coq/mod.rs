//! The Coq development.
