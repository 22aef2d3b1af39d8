// Prints a line for each reading. Put your amplifier's samples in the place of the simulated ones.
#include <moodwave.h>

static void printReading(const moodwave_reading *reading, void *)
{
    Serial.println(reading->label < 0 ? reading->quality : moodwave_labels[reading->label]);
}

void setup()
{
    Serial.begin(115200);
    moodwave_start(printReading, NULL);
}

void loop()
{
    int32_t frame_q12[MOODWAVE_CHANNELS];
    for (int c = 0; c < MOODWAVE_CHANNELS; c++) frame_q12[c] = random(-20, 20) * MOODWAVE_PER_UV;
    moodwave_push(frame_q12, 1);
    delayMicroseconds(1000000 / MOODWAVE_RATE_HZ);
}
