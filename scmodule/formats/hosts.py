"""Which host names mean this machine."""

import ipaddress


def is_loopback(host: str) -> bool:
    """By the name alone: nothing is looked up."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
