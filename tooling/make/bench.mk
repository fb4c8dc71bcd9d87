# The benchmarks: beside an earlier commit, and beside the peers.

.PHONY: bench bench-baseline bench-cholesky bench-adaptive bench-sweep

# A missed target does not hold up the other parts.
bench:
	@$(MAKE) --no-print-directory --keep-going -j1 \
	    bench-baseline bench-cholesky bench-adaptive bench-sweep

bench-cholesky:
	@$(SCRIPTS)/need-packages libsuitesparse-dev libopenblas0-serial
	$(cargo) run --locked --release -p ailfem-bench --bin cholesky

bench-adaptive:
	@$(SCRIPTS)/need-packages libalberta-dev
	@$(SCRIPTS)/need-venv build/bench-venv benches/requirements.txt
	AILFEM_PYTHON="$$PWD/build/bench-venv/bin/python" \
	    $(cargo) run --locked --release -p ailfem-bench --bin adaptive

bench-sweep: build/bin/ailfem
	@benches/sweep.py build/bin/ailfem

bench-baseline: build/lib/libailfem.a
	@benches/baseline/compare.py --profile $(PROFILE) $(CASES) \
	    $(if $(BASELINE),--commit '$(BASELINE)') \
	    $(if $(BASELINE_LIB),--library '$(BASELINE_LIB)') \
	    $(if $(REPEATS),--repeats $(REPEATS))
