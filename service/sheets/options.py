"""The parameters that settle what a file leaves open."""

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

ShortText = Annotated[str, Field(min_length=1, max_length=200)]
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
Orientation = Annotated[
    Literal["rows", "columns"] | None,
    Field(description="Whether each ingredient has a row or a column."),
]
ContentBasis = Annotated[
    Literal["as_fed", "dry_matter"] | None,
    Field(description="The basis of contents whose headers do not say."),
]


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    sheet: list[ShortText] = Field(
        default=[],
        max_length=50,
        description="The sheet to read, by name or by number from 1. Repeat it to join sheets.",
    )
    header_row: int | None = Field(
        default=None, ge=1, description="The row of the headers, from 1. Rows above are skipped."
    )
    column: list[ShortText] = Field(
        default=[],
        max_length=500,
        description="`COLUMN=MEANING`, such as `D=price` or `Lot=ignore`; COLUMN is a header or "
        "a letter. Repeat it for more columns.",
    )
    decimal: Literal["point", "comma", ".", ","] | None = Field(
        default=None, description="The decimal mark, for numbers such as 1.234 that read both ways."
    )
    encoding: ShortText | None = Field(
        default=None, description="The character encoding of a text file, such as `cp1250`."
    )
    unreadable: Annotated[
        list[Literal["refuse", "missing", "midpoint", "number"]], _ONE_OR_MORE
    ] = Field(
        default=[],
        description="For text where a number belongs: `midpoint` reads 12-14 as 13, `number` "
        "reads `ca. 12` as 12, and `missing` takes what is left as a gap. Repeat it for more.",
    )
    cell: list[ShortText] = Field(
        default=[],
        max_length=500,
        description="`CELL=TEXT`, such as `C2=48.5` or `Feeds!C2=`: read this in place of what "
        "the cell holds. Repeat it for more cells.",
    )
    skip: list[ShortText] = Field(
        default=[],
        max_length=500,
        description="A row or a column to leave out, such as `5`, `F` or `Feeds!5`. Repeatable.",
    )


class PriceOptions(ReadOptions):
    orientation: Orientation = None
    price_unit: ShortText | None = Field(
        default=None,
        description="The mass that the file's prices are for: `t`, `kg`, `100 kg`, `lb`, `25 kg`.",
    )
    currency: ShortText | None = Field(
        default=None, description="The currency of the file's prices. Nothing is converted."
    )
    duplicates: Literal["refuse", "first", "last", "all"] = Field(
        default="refuse",
        description="Which row counts when a name has several that differ; `all` numbers them.",
    )


class PeriodOptions(PriceOptions):
    holds: Literal["prices", "quantities"] | None = Field(
        default=None, description="What the numbers are, where names and titles leave it open."
    )


class LibraryOptions(PriceOptions):
    name: ShortText | None = Field(default=None, description="The library's name.")
    mass_unit: ShortText | None = Field(
        default=None,
        description=(
            "The library's mass unit; prices are converted to it. Default: the prices' own."
        ),
    )
    basis: ContentBasis = None
    limits_per: float | None = Field(
        default=None,
        ge=1e-3,
        le=1e9,
        description="The whole that inclusion limits are parts of: the batch's mass for limits "
        "in kg a batch, 1 for fractions, 100 for percent.",
    )


class SpecificationOptions(ReadOptions):
    plain: Literal["min", "max", "exact"] | None = Field(
        default=None, description="What a number marked neither min nor max is. Default: `min`."
    )
    basis: Literal["as_fed", "dry_matter"] | None = Field(
        default=None, description="The basis of the rations' limits."
    )
    unit: list[ShortText] = Field(
        default=[],
        max_length=500,
        description="The unit of limits that name none: `%` for all that can be in it, or "
        "`NUTRIENT=%` for one. Repeatable. Default: the library's.",
    )
    price_unit: ShortText | None = Field(
        default=None, description="The mass that the library's prices are for, if it names none."
    )
