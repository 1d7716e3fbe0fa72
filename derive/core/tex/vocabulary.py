"""The only TeX commands that mathematics may use, each with its Unicode form, its role and its width."""

from typing import Literal, NamedTuple

Role = Literal["ord", "op", "bin", "rel", "open", "close", "punct", "space"]


class Sign(NamedTuple):
    text: str
    role: Role
    width: float  # in em, for Computer Modern


def _signs(role: Role, width: float, pairs: str) -> dict[str, Sign]:
    words = pairs.split()
    return {"\\" + name: Sign(text, role, width) for name, text in zip(words[::2], words[1::2], strict=True)}


GREEK = (
    _signs("ord", 0.36, "iota ι")
    | _signs("ord", 0.52, "epsilon ϵ varepsilon ε zeta ζ theta θ xi ξ rho ρ varrho ϱ varsigma ς")
    | _signs("ord", 0.6, "gamma γ delta δ eta η vartheta ϑ kappa κ lambda λ mu μ nu ν pi π sigma σ tau τ upsilon υ")
    | _signs("ord", 0.66, "alpha α beta β phi ϕ varphi φ chi χ psi ψ omega ω Gamma Γ Xi Ξ")
    | _signs("ord", 0.83, "varpi ϖ Delta Δ Theta Θ Lambda Λ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω")
)
NAMED_OPERATORS = (
    "arccos arcsin arctan arg cos cosh cot coth csc deg det dim exp gcd inf ker lg lim liminf limsup ln log max min "
    "Pr sec sin sinh sup tan tanh"
)
SIGNS = (
    GREEK
    | _signs("ord", 0.6, "partial ∂ ell ℓ emptyset ∅ forall ∀ exists ∃ neg ¬ prime ′ hbar ℏ imath ı % % $ $ _ _")
    | _signs("ord", 0.85, "nabla ∇ varnothing ∅ top ⊤ bot ⊥ Re ℜ Im ℑ checkmark ✓ square □ # # & & aleph ℵ")
    | _signs("ord", 0.5, "vert | | ‖ Vert ‖ backslash \\ vdots ⋮")
    | _signs("ord", 1.0, "infty ∞")
    | _signs("ord", 1.5, "ldots … dots … dotsc … cdots ⋯ dotsb ⋯ ddots ⋱")
    | _signs("bin", 0.28, "cdot ·")
    | _signs("bin", 0.5, "ast ∗ star ⋆ circ ∘ bullet • setminus ∖ dagger †")
    | _signs("bin", 0.78, "times × pm ± mp ∓ div ÷ cup ∪ cap ∩ wedge ∧ land ∧ vee ∨ lor ∨ oplus ⊕ otimes ⊗")
    | _signs("bin", 2.1, "bmod mod")
    | _signs("rel", 0.5, "mid | nmid ∤ parallel ∥ uparrow ↑ downarrow ↓ not ̸")
    | _signs("rel", 0.78, "le ≤ leq ≤ leqslant ≤ ge ≥ geq ≥ geqslant ≥ ne ≠ neq ≠ sim ∼ simeq ≃ approx ≈ asymp ≍")
    | _signs("rel", 0.78, "equiv ≡ cong ≅ propto ∝ in ∈ notin ∉ ni ∋ subset ⊂ subseteq ⊆ supset ⊃ supseteq ⊇ perp ⊥")
    | _signs("rel", 0.78, "lesssim ≲ gtrsim ≳ prec ≺ succ ≻ preceq ⪯ succeq ⪰ doteq ≐ triangleq ≜ subsetneq ⊊")
    | _signs("rel", 1.0, "ll ≪ gg ≫ to → rightarrow → leftarrow ← gets ← leftrightarrow ↔ mapsto ↦ Rightarrow ⇒")
    | _signs("rel", 1.0, "Leftarrow ⇐ Leftrightarrow ⇔ nearrow ↗ searrow ↘ rightleftharpoons ⇌ rightsquigarrow ⇝")
    | _signs("rel", 1.9, "longrightarrow ⟶ longleftarrow ⟵ Longrightarrow ⟹ Longleftrightarrow ⟺ longmapsto ⟼")
    | _signs("rel", 2.4, "implies ⟹ iff ⟺")
    | _signs("open", 0.5, "{ { lbrace { langle ⟨ lfloor ⌊ lceil ⌈ lvert | lVert ‖ lbrack [")
    | _signs("close", 0.5, "} } rbrace } rangle ⟩ rfloor ⌋ rceil ⌉ rvert | rVert ‖ rbrack ]")
    | _signs("punct", 0.55, "colon :")
    | _signs("op", 1.45, "sum Σ prod Π bigcup ⋃ bigcap ⋂ iint ∬")
    | _signs("op", 1.0, "int ∫ oint ∮")
    | {"\\" + name: Sign(name, "op", 0.5 * len(name) + 0.2 * ("m" in name)) for name in NAMED_OPERATORS.split()}
    | {name: Sign(" ", "space", 0.34) for name in ("\\ ", "\\;", "\\:", "~")}
    | {name: Sign("", "space", 0.0) for name in ("\\!", "\\displaystyle", "\\textstyle")}
    | {"\\,": Sign(" ", "space", 0.17), "\\quad": Sign("  ", "space", 1.0), "\\qquad": Sign("   ", "space", 2.0)}
    | {"+": Sign("+", "bin", 0.78), "-": Sign("−", "bin", 0.78), "*": Sign("*", "bin", 0.5)}
    | {sign: Sign(sign, "rel", 0.78) for sign in "=<>"}
    | {sign: Sign(sign, "open", 0.39) for sign in "(["}
    | {sign: Sign(sign, "close", 0.39) for sign in ")]!?"}
    | {sign: Sign(sign, "punct", 0.28) for sign in ",;"}
    | {sign: Sign(sign, "ord", 0.28) for sign in ".|"}
    | {":": Sign(":", "rel", 0.28), "/": Sign("/", "ord", 0.5), "@": Sign("@", "ord", 0.78)}
    | {sign: Sign(sign, "ord", 0.5) for sign in "0123456789abcegoqrsvyz"}
    | {sign: Sign(sign, "ord", 0.37) for sign in "ilt"}
    | {sign: Sign(sign, "ord", 0.58) for sign in "dfhjknpuxIJ"}
    | {sign: Sign(sign, "ord", 0.8) for sign in "wABCEFGLOPQRSTUVYZ"}
    | {sign: Sign(sign, "ord", 0.91) for sign in "mDHKNX"}
    | {sign: Sign(sign, "ord", 1.08) for sign in "MW"}
)

ACCENTS = {
    "\\hat": "\u0302",
    "\\widehat": "\u0302",
    "\\tilde": "\u0303",
    "\\widetilde": "\u0303",
    "\\bar": "\u0304",
    "\\overline": "\u0305",
    "\\dot": "\u0307",
    "\\ddot": "\u0308",
    "\\check": "\u030c",
    "\\underline": "\u0332",
    "\\vec": "\u20d7",
}
FONTS = {f"\\math{face}" for face in ("bb", "bf", "cal", "frak", "it", "rm", "sf", "tt")} | {"\\boldsymbol"}
FRACTIONS = {"\\frac", "\\tfrac", "\\dfrac"}
BINOMIALS = {"\\binom", "\\tbinom", "\\dbinom"}
STACKS = {"\\overset", "\\underset", "\\stackrel"}
ARROWS = {"\\xrightarrow": "→", "\\xleftarrow": "←"}
WRAPPERS: dict[str, Role] = {
    "\\operatorname": "op",
    "\\mathop": "op",
    "\\mathrel": "rel",
    "\\mathbin": "bin",
    "\\underbrace": "ord",
    "\\overbrace": "ord",
}
ARGUMENTS = dict.fromkeys([*ACCENTS, *FONTS, *WRAPPERS, *ARROWS, "\\sqrt"], 1) | dict.fromkeys(
    FRACTIONS | BINOMIALS | STACKS, 2
)
TEXTS = {"\\text", "\\textrm", "\\textit", "\\textbf", "\\textsf", "\\texttt", "\\textnormal", "\\mbox"}
SIZES = {f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")}
DELIMITERS = {name for name, sign in SIGNS.items() if sign.role in ("open", "close") and name not in "!?"}
DELIMITERS |= {".", "|", "/", "\\|", "\\vert", "\\Vert", "\\backslash"}
GRIDS = {"matrix": "[]", "pmatrix": "()", "bmatrix": "[]", "vmatrix": "||", "cases": "{}"}

BLACKBOARD = dict(zip("CENPQRVZ", "ℂ𝔼ℕℙℚℝ𝕍ℤ", strict=True))
SUPERSCRIPTS = dict(zip("0123456789+−()ijkmnt", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁱʲᵏᵐⁿᵗ", strict=True))
SUBSCRIPTS = dict(zip("0123456789+−()ijkmnt", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ᵢⱼₖₘₙₜ", strict=True))

# What a Unicode character is in TeX's mathematics. The first command for a character wins.
FROM_UNICODE = (
    {sign.text: name for name, sign in reversed(SIGNS.items()) if len(sign.text) == 1 and not sign.text.isascii()}
    | {sign.text: name for name, sign in GREEK.items()}
    | {text: rf"\mathbb{{{letter}}}" for letter, text in BLACKBOARD.items()}
    | {greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)}
    | {"µ": r"\mu", "∑": r"\sum", "∏": r"\prod", "⋅": r"\cdot", "∣": r"\mid", "′": "{}'", "°": r"{}^{\circ}"}
)
