"""NeuroSky's MindWave: its ThinkGear protocol, its serial link and its source."""
