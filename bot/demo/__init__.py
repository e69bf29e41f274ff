"""The demo: a simulated epidemic, published as bulletins and put through the real pipeline."""
