"""Three census blocks, in the forms that the Census Bureau serves."""

import gzip

A, B, C, ELSEWHERE, KANSAS = (*(f"08031000100100{n}" for n in range(1, 5)), "200010001001001")
RESIDENTS = {A: (100, 20), B: (40, 20), C: (10, 0)}


def lodes(head, table, made="20211018"):
    lines = [f"{head},createdate", *(",".join(map(str, [*row, made])) for row in table)]
    return gzip.compress("\n".join([*lines, ""]).encode(), mtime=0)


def od(table, made="20211018"):
    return lodes("w_geocode,h_geocode,S000", table, made)


def p12(form):
    cells = [1, *range(20, 26), *range(44, 50)]
    table = [
        [f"1000000US{code}", people, old // 4, *[0] * 10, old - old // 4] for code, (people, old) in RESIDENTS.items()
    ]
    return [["GEO_ID", *map(form.format, cells)], *([str(each) for each in row] for row in table[::-1])]
