"""The live page of `colony watch`."""
