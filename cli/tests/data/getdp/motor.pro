// examples/motor.toml for GetDP, with elements of degree 2 and Newton's method. run.sh runs it.
DefineConstant[current = 20];
Include "steel.pro";

Group {
  Rotor = Region[1]; Magnet = Region[2]; Gap = Region[3]; Stator = Region[5];
  Slot~{1} = Region[6]; Slot~{2} = Region[7]; Slot~{3} = Region[8];
  Slots = Region[{6, 7, 8}];
  Air = Region[{3, 4, 6, 7, 8}];
  Steel = Region[{Rotor, Stator}];
  Linear = Region[{Air, Magnet}];
  Domain = Region[{Linear, Steel}];
  First = Region[9]; Second = Region[10]; Rims = Region[11];
}

Function {
  mu0 = 4e-7 * Pi; depth = 0.06; sectors = 4; turns = 40; stacking = 0.95;
  stacked() = {};
  For k In {0:#b() - 1}
    stacked() += stacking * b(k) + (1 - stacking) * mu0 * h(k);
  EndFor
  solid() = ListAlt[b(), h()];
  stack() = ListAlt[stacked(), h()];
  size[] = Norm[$1] + 1e-9;
  nu[Rotor] = InterpolationAkima[size[$1]]{solid()} / size[$1];
  nu[Stator] = InterpolationAkima[size[$1]]{stack()} / size[$1];
  slope[Rotor] = dInterpolationAkima[size[$1]]{solid()};
  slope[Stator] = dInterpolationAkima[size[$1]]{stack()};
  nu[Air] = 1 / mu0;
  nu[Magnet] = 1 / (1.05 * mu0);
  coercivity[Magnet] = 1.2 / (1.05 * mu0) * Unit[XYZ[]];

  area = 14 / 360 * Pi * (0.044^2 - 0.031^2);
  density[Slot~{1}] = -turns * current / 2 / area;
  density[Slot~{2}] = -turns * current / area;
  density[Slot~{3}] = -turns * current / 2 / area;
}

Constraint {
  { Name Sides; Case {
    { Region Rims; Value 0; }
    { Region Second; SubRegion Rims; Type Link; RegionRef First; SubRegionRef Rims;
      Coefficient -1; Function Vector[Y[], -X[], 0]; }
  } }
  { Name Middles; Case {
    { Region Rims; Value 0; }
    { Region Second; Type Link; RegionRef First; Coefficient -1; Function Vector[Y[], -X[], 0]; }
  } }
}

Jacobian { { Name Plane; Case { { Region All; Jacobian Vol; } } } }
Integration { { Name Gauss; Case { { Type Gauss; Case { { GeoElement Triangle; NumberOfPoints 6; } } } } } }

FunctionSpace {
  { Name Potential; Type Form1P;
    BasisFunction {
      { Name linear; NameOfCoef at_nodes; Function BF_PerpendicularEdge; Support Domain; Entity NodesOf[All]; }
      { Name quadratic; NameOfCoef at_edges; Function BF_PerpendicularEdge_2E; Support Domain; Entity EdgesOf[All]; }
    }
    Constraint {
      { NameOfCoef at_nodes; EntityType NodesOf; NameOfConstraint Sides; }
      { NameOfCoef at_edges; EntityType EdgesOf; NameOfConstraint Middles; }
    }
  }
}

Formulation {
  { Name Field; Type FemEquation;
    Quantity { { Name a; Type Local; NameOfSpace Potential; } }
    Equation {
      Integral { [ nu[{d a}] * Dof{d a}, {d a} ]; In Domain; Jacobian Plane; Integration Gauss; }
      Integral { JacNL[ (slope[{d a}] - nu[{d a}]) * SquDyadicProduct[{d a}] / size[{d a}]^2 * Dof{d a}, {d a} ];
        In Steel; Jacobian Plane; Integration Gauss; }
      Integral { [ -coercivity[], {d a} ]; In Magnet; Jacobian Plane; Integration Gauss; }
      Integral { [ -Vector[0, 0, density[]], {a} ]; In Slots; Jacobian Plane; Integration Gauss; }
    }
  }
}

Resolution {
  { Name Solve; System { { Name S; NameOfFormulation Field; } }
    Operation {
      InitSolution[S];
      IterativeLoop[80, 1e-7, $Iteration < 12 ? 0.3 : 1] { GenerateJac[S]; SolveJac[S]; }
      PostOperation[Results];
    }
  }
}

PostProcessing {
  { Name Field; NameOfFormulation Field;
    Quantity {
      { Name b; Value { Term { [ {d a} ]; In Domain; Jacobian Plane; } } }
      // Arkkio's mean of r B_r B_phi / mu0 across the gap of 1 mm.
      { Name torque; Value { Integral {
        [ depth * sectors * ({d a} * XYZ[]) * CompZ[XYZ[] /\ {d a}] / (mu0 * Norm[XYZ[]] * 1e-3) ];
        In Gap; Jacobian Plane; Integration Gauss; } } }
      { Name linkage; Value { Integral {
        [ depth * sectors * turns * CompZ[{a}] / area ]; In Slots; Jacobian Plane; Integration Gauss; } } }
    }
  }
}

PostOperation {
  { Name Results; NameOfPostProcessing Field;
    Operation {
      Print[ torque[Gap], OnGlobal, Format Table, File "torque.txt" ];
      Print[ linkage[Slot~{1}], OnGlobal, Format Table, File "linkage.txt" ];
      Print[ b, OnPoint {0.038 * Cos[Pi / 3], 0.038 * Sin[Pi / 3], 0}, Format SimpleTable, File "tooth.txt" ];
    }
  }
}
