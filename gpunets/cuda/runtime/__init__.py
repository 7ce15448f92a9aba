"""Arrays, memory and launches on the device."""
