"""What lies between the hardware's controls and the ports: dividers, hybrids, delay lines and amplifiers."""
