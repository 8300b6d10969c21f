# Each target first installs what it lacks, and says so.
.PHONY: bench build demo install lint test test-install

build:
	@scripts/setup build
	cargo build --release

demo: build
	target/release/oblige verify --summaries examples/scheduler.obl

# Into Cargo's own folder, or into PREFIX/bin.
install:
	@scripts/setup build
	cargo install --locked --force --path . $(if $(PREFIX),--root '$(PREFIX)') $(CARGO_FLAGS)

test-install:
	@scripts/setup system
	scripts/test-install

test:
	@scripts/setup test
	cargo test --workspace

# GROW names a generator of programs, and HORN a folder of Horn clauses: see docs/benchmarks.md.
bench: build
	@scripts/setup bench
	benches/run target/release/oblige $(GROW)
	benches/models target/release/oblige
	benches/coq target/release/oblige $(GROW)
	benches/limits target/release/oblige $(GROW)
	$(if $(HORN),benches/horn target/release/oblige $(HORN))
	benches/ppl/run $(GROW)

lint:
	@scripts/setup lint
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
