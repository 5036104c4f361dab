PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
# Without cached bytecode, each of the tests' hundreds of processes would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-install test-pair lint bench bench-limits soak calls fuzz pictures bundle pins

demo: .venv/installed
	$(BIN)/lng-edge demo $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest -n auto $(ARGS)

# The wheel and a git URL of HEAD, each installed outside the checkout, with a demo from each.
test-install: .venv/installed-dev
	$(BIN)/pytest tests/install/as_installed.py $(ARGS)

# Two real gateways, each killed and cut off in every phase.
test-pair: .venv/installed-dev
	PAIR=all $(BIN)/pytest -s tests/pair/test_processes.py $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-dev
	$(BIN)/python -m tests.bench.ratios $(ARGS)

bench-limits: .venv/installed-dev
	$(BIN)/python -m tests.bench.limits $(ARGS)

soak: .venv/installed-dev
	$(BIN)/python -m tests.bench.soak $(ARGS)

# Generated ship calls, judged against their own truth: make calls ARGS="--seed 7"
calls: .venv/installed-dev
	$(BIN)/python -m tests.calls $(ARGS)

# The fuzz and property tests of our own parsers, with more rounds: make fuzz FUZZ=100
FUZZ ?= 20
fuzz: .venv/installed-dev
	FUZZ=$(FUZZ) $(BIN)/pytest -n auto --timeout 0 tests/*/test_fuzz.py tests/drivers/test_decoding.py

# The manual's pictures, from one simulated cargo. It needs Chromium, mosquitto and poppler.
pictures: .venv/installed-dev
	$(BIN)/python -m tests.manual.pictures

# Wheels for a gateway with no network: make bundle ARCH=aarch64
ARCH ?= $(shell uname -m)
PYTHON_VERSION ?= 3.11
BUNDLE := dist/lng-edge-$(ARCH)
bundle: .venv/installed
	rm -rf $(BUNDLE)
	$(PIP) wheel --no-deps --wheel-dir $(BUNDLE) .
	$(PIP) download --constraint constraints.txt --dest $(BUNDLE) --only-binary :all: \
		--python-version $(PYTHON_VERSION) \
		$(foreach glibc,2014 _2_26 _2_27 _2_28 _2_34,--platform manylinux$(glibc)_$(ARCH)) \
		$(BUNDLE)/lng_edge-*.whl
	cp systemd/install.sh $(BUNDLE)/
	tar -C dist -czf $(BUNDLE).tar.gz $(notdir $(BUNDLE))

# After changing a dependency: pin what is installed now.
pins:
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv …"
	$(PIP) install --constraint constraints.txt --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with the test tools …"
	$(PIP) install --constraint constraints.txt --editable '.[dev]'
	touch .venv/installed $@
