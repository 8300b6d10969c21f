# Each target first installs what it lacks, and says so.
.PHONY: build demo test lint

build:
	@scripts/setup build
	cargo build --release

demo: build
	target/release/oblige verify --summaries examples/scheduler.obl

test:
	@scripts/setup test
	cargo test --workspace

lint:
	@scripts/setup lint
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
