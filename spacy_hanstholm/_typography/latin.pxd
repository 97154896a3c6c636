cdef inline bint is_latin_word(str text) noexcept:
    """Whether it has only letters and digits from before the combining marks. Most words of many
    languages do, and every way to spell them plainly leaves them as they are."""
    cdef Py_UCS4 character
    for character in text:
        if character >= 0x2B0 or not character.isalnum():
            return False
    return len(text) > 0
