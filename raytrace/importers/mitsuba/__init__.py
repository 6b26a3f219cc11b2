"""Mitsuba XML scenes, as Sionna RT reads them."""
