from engine.report.document import Section
from engine.report.table import Column, Table


def section(found, request):
    table = Table("Means", [Column("Mean", "number")], [[one] for one in found])
    return Section(request.title, [f"The last mean is {found[-1]:.1f}."], parts=[table])


def as_json(found):
    return {"means": found}
