"""The stack of a sparse global network (Walker et al., 2005)."""

NAME = "global_stack"
