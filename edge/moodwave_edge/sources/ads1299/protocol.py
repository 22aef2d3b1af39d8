"""The ADS1299's commands, registers and frames, under their names in TI's datasheet SBAS499C."""

RATES_HZ = (16000, 8000, 4000, 2000, 1000, 500, 250)  # by the value of CONFIG1's DR bits
GAINS = (1, 2, 4, 6, 8, 12, 24)  # by the value of CHnSET's GAIN bits

# Commands. RREG and WREG have the register's address in their low bits.
RESET = 0x06
START = 0x08
STOP = 0x0A
RDATAC = 0x10  # read data continuously
SDATAC = 0x11  # stop doing so
RREG = 0x20
WREG = 0x40

# Registers.
ID = 0x00
CONFIG1 = 0x01
CONFIG2 = 0x02
CONFIG3 = 0x03
LOFF = 0x04
CH1SET = 0x05  # the other channels' follow it
BIAS_SENSP = 0x0D
BIAS_SENSN = 0x0E
LOFF_SENSP = 0x0F
LOFF_SENSN = 0x10
MISC1 = 0x15
CONFIG4 = 0x17

# Their bits. The reserved ones must be written as they are given here.
ID_DEVICE_MASK = 0x1F  # the rest is the revision
CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
CONFIG1_RESERVED = 0x90
CONFIG2_RESERVED = 0xC0
CONFIG2_INT_CAL = 0x10  # the chip makes its own test signal
CONFIG3_RESERVED = 0x60
CONFIG3_PD_REFBUF = 0x80  # set, the internal reference is on
CONFIG3_BIASREF_INT = 0x08  # the bias is referred to the middle of the supply
CONFIG3_PD_BIAS = 0x04  # set, the bias drive is on
CONFIG3_BIAS_STAT = 0x01  # read-only
LOFF_DC_6_NA = 0x00  # the current that finds a loose lead
CHNSET_PD = 0x80  # set, the channel is off
CHNSET_GAIN_SHIFT = 4
CHNSET_SRB2 = 0x08
CHNSET_MUX_SHORTED = 0x01
CHNSET_MUX_TEST = 0x05
MISC1_SRB1 = 0x20
CONFIG4_PD_LOFF_COMP = 0x02  # set, the lead-off comparators are on

# A frame is a status word and then a word for each channel. From its top bit down, the status is 1100, LOFF_STATP
# (a bit for each positive input that is off), LOFF_STATN (one for each negative) and four bits of GPIO.
WORD_BYTES = 3
MAX_CHANNELS = 8
FRAME_BYTES = WORD_BYTES * (1 + MAX_CHANNELS)
"""The frame of a chip with eight channels. A shorter one is padded to this."""
STATUS_PREFIX = 0b1100
STATUS_LOFF_STATP_SHIFT = 12
STATUS_LOFF_STATN_SHIFT = 4
