"""The builder, which describes a problem call by call."""
