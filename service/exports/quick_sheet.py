"""A worksheet that writes its numbers sooner."""

from typing import Any

from xlsxwriter.worksheet import Worksheet


class QuickSheet(Worksheet):  # type: ignore[misc]
    def _xml_number_element(self, number: float, attributes: Any = ()) -> None:
        """The library spends a fifth of a long list's time in escaping each cell's address and style number."""
        if len(attributes) != 2:
            super()._xml_number_element(number, attributes)
            return
        (first, address), (second, style) = attributes
        self.fh.write(f'<c {first}="{address}" {second}="{style}"><v>{number:.16G}</v></c>')
