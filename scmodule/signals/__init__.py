"""What the methods share: selection, conditioning, arrays, alignment and envelopes."""
