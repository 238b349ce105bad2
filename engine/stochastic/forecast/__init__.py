"""From a catalogue's sales to forecasts, and to the stock that keeps a promise of service."""
