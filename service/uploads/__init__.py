"""The tables of an upload as a request or a plan: a catalogue, a history, or a history in groups."""
