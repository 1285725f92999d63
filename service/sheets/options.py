"""The parameters that settle what a file leaves open."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

ShortText = Annotated[str, Field(min_length=1, max_length=200)]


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
    unreadable: Literal["refuse", "missing", "midpoint"] = Field(
        default="refuse",
        description=(
            "For text where a number belongs: `missing` takes it as a gap; "
            "`midpoint` reads a range such as 12-14 as 13."
        ),
    )


class PriceOptions(ReadOptions):
    orientation: Literal["rows", "columns"] | None = Field(
        default=None, description="Whether each ingredient has a row or a column."
    )
    price_unit: ShortText | None = Field(
        default=None,
        description="The mass that the file's prices are for: `t`, `kg`, `100 kg`, `lb`, `25 kg`.",
    )
    currency: ShortText | None = Field(
        default=None, description="The currency of the file's prices. Nothing is converted."
    )
    duplicates: Literal["refuse", "first", "last"] = Field(
        default="refuse", description="Which row counts when a name has several that differ."
    )


class LibraryOptions(PriceOptions):
    name: ShortText | None = Field(default=None, description="The library's name.")
    mass_unit: ShortText | None = Field(
        default=None,
        description=(
            "The library's mass unit; prices are converted to it. Default: the prices' own."
        ),
    )
    basis: Literal["as_fed", "dry_matter"] | None = Field(
        default=None, description="The basis of contents whose headers do not say."
    )


class SpecificationOptions(ReadOptions):
    plain: Literal["min", "max", "exact"] | None = Field(
        default=None, description="What a number marked neither min nor max is. Default: `min`."
    )
    basis: Literal["as_fed", "dry_matter"] | None = Field(
        default=None, description="The basis of the rations' limits."
    )
