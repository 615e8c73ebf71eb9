"""This tab of a regression shows AIC and BIC for each ARMA order of the errors."""

from functools import partial

from PySide6.QtCore import Signal

from engine.analyses.regression.orders.compute import Order, Orders, best, compare_orders
from engine.analyses.regression.orders.report import order_table
from engine.analyses.regression.request import RegressionRequest
from engine.data.model import Model
from gui.widgets import layout
from gui.widgets.deferring import DeferringWidget
from gui.widgets.layout import STRETCH, button, column, label, row
from gui.widgets.notice import Notice
from gui.widgets.result_table import ResultTable
from gui.worker import Runner


class OrdersView(DeferringWidget):
    order_chosen = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self._pick: Order | None = None
        self.runner = Runner(self)
        self.problem = Notice()
        self.table = ResultTable("Order of the errors")
        self._status = label("Fitting…", "muted")
        self.use_button = button("Use this order", self._use)
        top = row(self._status, STRETCH, self.use_button, spacing=16)
        layout.fill(self, column(top, self.problem, self.table, spacing=16))
        self.runner.result.connect(self._show_orders)
        self.runner.failed.connect(self.problem.say)
        self.runner.busy_changed.connect(self._show_state)

    def show_model(self, model: Model | None, request: RegressionRequest) -> None:
        self.runner.cancel()
        self.problem.say()
        self._show_orders(Orders())
        self._show_state(busy=False)
        fit = partial(self.runner.start, compare_orders, model, request.most_ar, request.most_ma)
        self.when_shown(fit if model else None)

    def _show_orders(self, orders: Orders) -> None:
        self._pick = best(orders, "bic")
        self.table.show_table(order_table(orders))

    def _show_state(self, busy: bool) -> None:
        self._status.setVisible(busy)
        self.use_button.setVisible(self._pick is not None and not (busy or self.runner.is_stopped))
        if self._pick:
            self.use_button.setText(f"Use {self._pick.name} for ML and REML")

    def _use(self) -> None:
        if self._pick:
            self.order_chosen.emit(self._pick.ar, self._pick.ma)
