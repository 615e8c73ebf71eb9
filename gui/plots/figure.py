"""A chart with its own link for saving it."""

from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.report.chart import Chart
from gui.plots.chart_view import PANEL_HEIGHT, ChartView
from gui.plots.saving import ask_to_save_chart
from gui.widgets.layout import SECTION, button, confirm
from gui.widgets.notice import Notice


class Figure(ChartView):
    def __init__(self, *controls: QWidget, height: int = PANEL_HEIGHT, title_scale: float = SECTION) -> None:
        super().__init__(panel_height=height, title_scale=title_scale)
        self.save_button, self.problem = button("Save…", self._save, "link"), Notice()
        self.add_above(self.problem, *controls, self.save_button)

    def show_chart(self, chart: Chart) -> None:
        super().show_chart(chart)
        self.save_button.setAccessibleName(f"Save the figure: {chart.title}")
        self.save_button.setVisible(bool(chart.panels))

    def _save(self) -> None:
        self.problem.say()
        try:
            if ask_to_save_chart(self, self.chart):
                confirm(self.save_button, "Saved")
        except InputError as problem:
            self.problem.say(problem)
