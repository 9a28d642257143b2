"""What differs between the chips of the family."""

from collections import namedtuple

#   identity     the ID field and what it holds
#   enable, reset, lsb, mapping    fields
#   strings      the mask of the strings in 0x08
#   boosts       each one's name, and the mask of the strings that it feeds
#   ratio        from the code and whether it is linear, to a share of full scale
#   code_ramps   by LED CURRENT RAMP: (a fixed time, a time per step)
#   unconfirmed  what is assumed of the "linear" and the "curved" mapping, and of the "bias"
Member = namedtuple(
    "Member",
    "name summary registers identity enable reset lsb mapping strings boosts ratio code_ramps "
    "unconfirmed",
)
