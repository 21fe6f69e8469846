"""Search under blocking and `max_wait`: jobs taken out and put back, and a beam search for blocking alone."""
