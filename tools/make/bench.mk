# make bench   times hybridcg beside GSL, ALGLIB, libLBFGS and L-BFGS-B
#              BENCH="PART NUMBER..." runs one part; BENCH=help lists them

CXXFLAGS ?= -O2
BENCH_TOOLS := g++ :libgsl-dev :libalglib-dev :liblbfgs-dev :liblbfgsb-dev
BENCH_OBJECTS := $(patsubst %.cpp,$(BUILD)/%.o,$(wildcard benches/*.cpp))

.PHONY: bench bench-tools bench-lint

bench-tools:
	@$(NEED) $(BENCH_TOOLS)

$(BUILD)/benches/%.o: benches/%.cpp $(wildcard benches/*.hpp) include/hybridcg.h | bench-tools
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(CXXFLAGS) $(C_WARNINGS) -Iinclude -c $< -o $@

$(BUILD)/benches/bench: $(BENCH_OBJECTS) library
	$(CXX) $(BENCH_OBJECTS) -o $@ $(LINK_C) -lgsl -lgslcblas -lalglib -llbfgs -llbfgsb

bench: $(BUILD)/benches/bench
	@OPENBLAS_NUM_THREADS=1 $< $(BENCH)

lint: bench-lint

bench-lint: bench-tools
	$(CXX) -std=c++17 $(C_WARNINGS) -Werror -Iinclude -fsyntax-only benches/*.cpp
