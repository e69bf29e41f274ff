"""What `scrapers`, `forecast` and `bot` all stand on, and must therefore define only once."""

VERSION = "1.2.0"
PACKAGES = ("boletim", "bot", "forecast", "scrapers", "site_templates")
