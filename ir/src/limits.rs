//! The largest inputs that the front end accepts. Past a limit it reports a located error.

/// The most bytes in a file. Whoever reads the file enforces this.
pub const FILE_SIZE: usize = 32 << 20;

/// The most tokens in a program or a formula.
#[doc(hidden)]
pub const TOKENS: usize = 4_000_000;

/// The most digits in a numeral.
pub const DIGITS: usize = 100_000;

/// How deeply brackets, blocks and prefix operators may nest, and how long a chain of forward references may be.
pub const NESTING: usize = 1_000;

/// How many operators may be applied one upon another, as in a long sum, and how many arms an `if` may have.
pub const CHAIN: usize = 100_000;

/// The most nodes in a fully expanded type: see [`crate::types::Type::size`].
pub const TYPE_SIZE: usize = 100_000;

/// The most nodes in a regular expression, once each `r+` is written as `rr*`.
pub const REGEX_SIZE: usize = 100_000;

/// The most steps spent on the value of a constant.
pub const CONSTANT_STEPS: u64 = 10_000_000;

/// The most nodes that the `let`s and conditionals of one formula may stand for.
#[doc(hidden)]
pub const EXPANSION: usize = 200_000;

/// The most bits in a bound of a range.
#[doc(hidden)]
pub const RANGE_BITS: usize = 4_096;

/// The most files in a program.
#[doc(hidden)]
pub const FILES: usize = 10_000;

/// The most errors reported for one text.
pub const ERRORS: usize = 100;
