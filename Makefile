PYTHON ?= python3
BENCHMARKS ?= report start files convolution moving equations echo streams denoise voice feedback clocks latency panel
BIN := .venv/bin

RUN_PACKAGES := libportaudio2
TEST_PACKAGES := $(RUN_PACKAGES) alsa-utils binutils bucklespring-data chromium codec2-examples \
	espeak-ng faust ffmpeg flac g++ gcc git libatomic1 pocketsphinx-testdata python3-dev rubberband-cli \
	sox asterisk-moh-opsound-g722 $(patsubst %,asterisk-core-sounds-%-g722,en es fr it ru)
RECORDINGS := asterisk-prompt-es-co asterisk-prompt-fr-armelle asterisk-prompt-it-menardi-gsm \
	drascula-spanish fillets-ng-data-nl linphone-common openttd-opensfx scratch ufoai-sound
WINE_PACKAGES := wine wine64

.PHONY: demo test test-wine test-platforms lint bench clean run-packages test-packages sound-servers recordings
.NOTPARALLEL:
# The tests start Python thousands of times, and each start would parse all its imports again.
unexport PYTHONDONTWRITEBYTECODE

demo: run-packages .venv/.run
	$(BIN)/audiofx demo

test: test-packages sound-servers recordings .venv/.dev
	$(BIN)/audiofx prepare
	$(BIN)/pytest -m "not realtime" --numprocesses 2 --dist loadfile
	$(BIN)/pytest -m realtime

test-wine: test-packages sound-servers recordings .venv/.dev
	@sh .ci/install-packages $(WINE_PACKAGES)
	$(BIN)/pytest tests/platforms -k wine

test-platforms: test-packages sound-servers recordings .venv/.dev
	@sh .ci/install-packages $(WINE_PACKAGES) qemu-user
	$(BIN)/mypy --platform win32
	$(BIN)/mypy --platform darwin
	$(BIN)/pytest tests/platforms

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: test-packages sound-servers recordings .venv/.dev
	AUDIOFX_PREBUILD=none $(BIN)/pip install --quiet --editable ".[bench]"
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

clean:
	rm -rf .venv .platforms audiofx-demo build dist

run-packages:
	@sh .ci/install-packages $(RUN_PACKAGES)

test-packages:
	@sh .ci/install-packages $(TEST_PACKAGES)

sound-servers: | $(BIN)/pip
	@sh .ci/unpack-servers .venv/servers

recordings: | $(BIN)/pip
	@sh .ci/unpack-recordings .venv/recordings $(RECORDINGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("audiofx needs Python 3.11 or later: run make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh .ci/install-packages python3-venv
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	@echo "Installing audiofx and its Python packages into .venv"
	AUDIOFX_PREBUILD=none $(BIN)/pip install --quiet --editable ".[all]"
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	@echo "Installing audiofx, the test tools and the benchmark peers into .venv"
	AUDIOFX_PREBUILD=none $(BIN)/pip install --quiet --no-compile --editable ".[all,dev]"
	@touch $@ .venv/.run
