"""All that is built on the core. The core never imports it, and each tool loads on first use."""
