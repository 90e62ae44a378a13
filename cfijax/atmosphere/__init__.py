"""The air: its density for drag, and its refractivity for rays."""
