# bitstream: build/icebreaker.bin, or a failure if timing is missed.   flash: writes it to the board.
# sim: build/bench, the gateware under Verilator.   lint.   prove: the FIFO, the prescaler and the two counters.
RTL := $(wildcard rtl/*.v)
SOURCES := $(RTL) rtl/registers.vh

.PHONY: bitstream flash sim lint prove clean
.DELETE_ON_ERROR:

bitstream: build/icebreaker.bin
sim: build/bench

build/icebreaker.json: $(SOURCES) boards/icebreaker.v
	mkdir -p build
	yosys -q -l build/yosys.log -p 'read_verilog -Irtl $(RTL) boards/icebreaker.v; synth_ice40 -abc9 -device u -top icebreaker -json $@'

# Placement is a random search, so a few seeds are tried. nextpnr itself fails when a clock misses its frequency.
build/icebreaker.asc: build/icebreaker.json boards/icebreaker.pcf
	for seed in 2 3 4 5 6 7; do \
	  nextpnr-ice40 -q -l build/nextpnr.log --up5k --package sg48 --seed $$seed --json $< --pcf boards/icebreaker.pcf --asc $@ && exit 0; \
	done; exit 1
	grep -q "laser.*PASS at 90.00 MHz" build/nextpnr.log
	@grep -E 'ICESTORM_(LC|RAM|SPRAM):' build/nextpnr.log | tail -3
	@sed -n '/Routing complete/,$$p' build/nextpnr.log | grep 'Max frequency'

build/icebreaker.bin: build/icebreaker.asc
	icepack $< $@

flash: build/icebreaker.bin
	iceprog $<

build/bench: $(SOURCES) sim/bench.cpp sim/board.h
	mkdir -p build
	verilator --cc --exe --build -j 2 -O3 -Irtl --top-module bridge --Mdir build/verilated -o ../bench \
	  -MAKEFLAGS 'OPT_FAST=-O2 -s' -CFLAGS '-std=c++17 -Wall' $(RTL) $(abspath sim/bench.cpp) >/dev/null

lint:
	verilator --lint-only -Wall -Irtl --top-module bridge $(RTL)

# Temporal induction: the properties hold for all time, not only for some cycles.
PROVE = yosys -q -p 'read_verilog -formal -D$(1) rtl/$(2).v; $(3) prep -top $(2); memory_map; opt -keepdc; \
  sat -tempinduct -prove-asserts -set-assumes -set-init-zero -maxsteps 12 -verify'

prove:
	$(call PROVE,PROVE_FIFO,record_fifo,chparam -set BITS 2 -set WIDTH 2 record_fifo;)
	$(call PROVE,PROVE_PRESCALER,prescaler,)
	$(call PROVE,PROVE_COUNTER,saturating_counter,chparam -set WIDTH 8 saturating_counter;)
	$(call PROVE,PROVE_NUMBERER,gate_numberer,)

clean:
	rm -rf build
