//! Decides obligations from a program and a certificate, without trusting the analysis.
