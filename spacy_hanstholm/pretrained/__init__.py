"""The English weights. See LICENSE.txt beside them."""
