"""The works that reports cite."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..simulation.results import DAMAGE_ONLY, FULL, SIMPLIFIED
from . import html


class _Work(NamedTuple):
    citation: str
    """A pattern that finds it in a report's text."""
    methods: tuple[str, ...]
    """Those that rest on it."""
    entry: str


_WORKS = (
    _Work(
        "DeKay and McClelland",
        (FULL, SIMPLIFIED),
        "DeKay, M. L. and McClelland, G. H. (1993). Predicting loss of life in cases of dam failure and flash flood. "
        "Risk Analysis 13(2). Its coefficients were checked against five of its predictions, as third parties quote "
        "them, and not against the paper.",
    ),
    _Work(
        r"Graham \(?1999",
        (FULL, SIMPLIFIED),
        "Graham, W. J. (1999). A Procedure for Estimating Loss of Life Caused by Dam Failure. DSO-99-06. US Bureau of "
        "Reclamation. Its rates are taken from third parties' transcriptions.",
    ),
    _Work(
        "Lehman and Needham|HEC-FIA",
        (SIMPLIFIED,),
        "Lehman, W. and Needham, J. (n.d.). Consequence Estimation for Dam Failures. US Army Corps of Engineers. This "
        "paper and USACE (n.d.) are the sources of the simplified method.",
    ),
    _Work(
        "Rogers and Sorensen",
        (),
        "Rogers, G. O. and Sorensen, J. H. (1988). Diffusion of emergency warning. The Environmental Professional 10, "
        "281–294.",
    ),
    _Work(
        r"Silva \(?2025",
        (FULL,),
        "Silva, A. F. R. da (2025). Doctoral thesis. Federal University of Minas Gerais (UFMG). Its table 5.4 is the "
        "source of the presets for first alert and protective action initiation.",
    ),
    _Work(
        r"USACE \(?2020",
        (FULL, SIMPLIFIED, DAMAGE_ONLY),
        "USACE (2020). HEC-LifeSim Life Loss Estimation: Technical Reference Manual, version 2.0. CPD-97a. US Army "
        "Corps of Engineers, Hydrologic Engineering Center.",
    ),
    _Work(
        r"Lehman and Needham|HEC-FIA|USACE \(?n\.d\.",
        (SIMPLIFIED,),
        "USACE (n.d.). HEC-FIA Technical Reference, on the inputs for computing life loss. US Army Corps of "
        "Engineers, Hydrologic Engineering Center.",
    ),
    _Work(
        "go-consequences",
        (FULL,),
        "USACE, Hydrologic Engineering Center. go-consequences (software). It is the source of the default fatality "
        "rates.",
    ),
)


def works(texts: Iterable[str], method: str = "") -> list[str]:
    """A paragraph for each work that the texts cite, or that the method rests on."""
    text = " ".join(texts)
    return [html.paragraph(each.entry) for each in _WORKS if method in each.methods or re.search(each.citation, text)]
