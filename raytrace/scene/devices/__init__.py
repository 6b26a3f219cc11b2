"""The keys of transmitters and receivers, and the Devices that they describe."""
