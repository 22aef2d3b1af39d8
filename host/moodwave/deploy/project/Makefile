# make           the library, the example, and their flash and RAM
# make check     replays the test vectors
# make size CROSS=arm-none-eabi- ARCH="-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16"
ifdef CROSS
CC := $(CROSS)gcc
endif
CFLAGS ?= -O2 -Wall -Wextra
BUILD ?= build/$(CROSS)$(notdir $(firstword $(subst =,-,$(ARCH)) host))
ALL_FLAGS = -std=c11 $(ARCH) $(CFLAGS) -ffp-contract=off -fno-math-errno -ffunction-sections -fdata-sections -Isrc
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard src/*.c src/engine/*.c))

.PHONY: all check size clean
all: $(BUILD)/example size

check: $(BUILD)/check size
	$(RUN) $(BUILD)/check

size: $(BUILD)/libmoodwave.a
	@$(CROSS)size -t $< | awk 'END { printf "flash %.1f kB, RAM %.1f kB and about 2 kB of stack\n", ($$1 + $$2) / 1000, ($$2 + $$3) / 1000 }'

clean:
	rm -rf build

$(BUILD)/libmoodwave.a: $(OBJECTS)
	$(CROSS)ar rcs $@ $^

$(BUILD)/example $(BUILD)/check: $(BUILD)/%: extras/%.c $(BUILD)/libmoodwave.a
	$(CC) $(ALL_FLAGS) $^ $(LDFLAGS) -o $@

# Generated code leaves an optimiser little to find, and would keep it busy for minutes.
$(BUILD)/src/moodwave_code.o: CFLAGS += -Og

$(BUILD)/%.o: %.c $(wildcard src/*.h src/engine/*.h)
	@mkdir -p $(@D)
	$(CC) $(ALL_FLAGS) -c $< -o $@
