"""Reading a campaign: its files, their settings and corrections, and their links in a scene."""
