"""Prints what VTK makes of each VTU file named: its arrays, its cells' sizes, and its values inside each cell."""
import json
import sys

from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

# In every reference cell, and on none of its planes of symmetry
INSIDE = [0.13, 0.29, 0.41]


def describe(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    # VTK 9.1 measures even its own 18- and 27-node reference cells wrongly, unless it cuts them into simplices first.
    simplices = vtkDataSetTriangleFilter()
    simplices.SetInputConnection(reader.GetOutputPort())
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(simplices.GetOutputPort())
    sizes.Update()
    grid = reader.GetOutput()
    data = grid.GetPointData()
    cells = []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        point, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(reference(0), INSIDE, point, weights)
        values = {}
        for array in map(data.GetArray, range(data.GetNumberOfArrays())):
            tuples = [array.GetTuple(cell.GetPointId(k)) for k in range(len(weights))]
            values[array.GetName()] = [sum(w * v for w, v in zip(weights, column)) for column in zip(*tuples)]
        cells.append(dict(type=cell.GetClassName(), point=point, values=values))
    measures = sizes.GetOutput().GetCellData().GetArray(["Length", "Area", "Volume"][cell.GetCellDimension() - 1])
    active = [array and array.GetName() for array in (data.GetScalars(), data.GetVectors(), data.GetTensors())]
    return dict(active=active, cells=cells, sizes=list(memoryview(measures)))


print(json.dumps([describe(path) for path in sys.argv[1:]]))
