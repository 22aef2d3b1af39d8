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
    // A random walk that leaks back to zero. Like EEG it is stronger at low frequencies, so it gets labels.
    static int32_t frame_q12[MOODWAVE_CHANNELS];
    for (int c = 0; c < MOODWAVE_CHANNELS; c++)
        frame_q12[c] += random(-5 * MOODWAVE_PER_UV, 5 * MOODWAVE_PER_UV) - frame_q12[c] / 16;
    moodwave_push(frame_q12, 1);
    delayMicroseconds(1000000 / MOODWAVE_RATE_HZ);
}
