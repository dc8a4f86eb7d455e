"""Fleets: refits, backtests, schedules, retention and webhooks."""

from fiabilis_service.fleets import backtest, batch, refit
from fiabilis_service.fleets.manage import expire_runs, fire_schedules
from fiabilis_service.fleets.webhooks import deliver_webhooks
from fiabilis_service.plots import fleets

KINDS = (refit.KIND, batch.KIND, backtest.KIND)
PLOTS = fleets.PLOTS
PERIODIC = (fire_schedules, deliver_webhooks, expire_runs)
