// The face elements of cube.h's mesh: u - grad div u = f with lumped quadrature, and div u = 0 on the
// walls. An unknown is the flux through a face, and each rank has the faces of its layers of nodes.
#ifndef CUBE_FACES_H
#define CUBE_FACES_H

#include "cube.h"

typedef struct {
  int64_t first_face, faces;
  Csr matrix, curl;
  double *rhs, *exact;
} Faces;

// The face at `corner` across `axis`. A layer has its faces across z first, then x, then y.
static inline int64_t face_number(int64_t n, Node corner, int axis) {
  int64_t before = axis == 2 ? 0 : n + axis * (n + 1), line = axis == 0 ? n + 1 : n;
  return (corner.at[2] * (3 * n + 2) + before) * n + corner.at[1] * line + corner.at[0];
}

// Adds `weight` times the flux out of the cell at `corner`.
static inline void add_cell(Csr *a, int n, Node corner, double weight) {
  for (int axis = 0; axis < 3; axis++) {
    csr_push(a, face_number(n, corner, axis), -weight);
    csr_push(a, face_number(n, step(corner, axis, 1), axis), weight);
  }
}

// Appends one face's rows. The exact field is the gradient of sin(pi x) sin(pi y) sin(pi z).
static inline void add_flux(Faces *all, int n, Node corner, int axis) {
  int64_t row = all->faces++;
  int u = (axis + 1) % 3, v = (axis + 2) % 3, below = corner.at[axis] > 0, above = corner.at[axis] < n;
  double h = 1.0 / n, pi = acos(-1.0), mass = (below + above) / (2 * h);
  csr_push(&all->matrix, face_number(n, corner, axis), mass);
  if (below)
    add_cell(&all->matrix, n, step(corner, axis, -1), 1 / (h * h * h));
  if (above)
    add_cell(&all->matrix, n, corner, -1 / (h * h * h));
  csr_push(&all->curl, edge_number(n, corner, u), 1);
  csr_push(&all->curl, edge_number(n, step(corner, u, 1), v), 1);
  csr_push(&all->curl, edge_number(n, step(corner, v, 1), u), -1);
  csr_push(&all->curl, edge_number(n, corner, v), -1);
  all->matrix.starts[row + 1] = all->matrix.entries;
  all->curl.starts[row + 1] = all->curl.entries;
  all->exact[row] = h * h * pi * cos(pi * h * corner.at[axis]) * sin(pi * h * (corner.at[u] + 0.5)) *
                    sin(pi * h * (corner.at[v] + 0.5));
  all->rhs[row] = (1 + 3 * pi * pi) * mass * all->exact[row];
}

// The share of the rank that has this part of a cube of n^3 cells.
static inline Faces faces_assemble(const Cube *cube, int n) {
  int plane = (n + 1) * (n + 1), bottom = (int)(cube->first_node / plane);
  int64_t room = 3 * cube->nodes;
  Faces all = {(int64_t)bottom * (3 * n + 2) * n, 0, csr_with_room(room, 13), csr_with_room(room, 4),
               (double *)zeros(room, sizeof(double)), (double *)zeros(room, sizeof(double))};
  for (int z = bottom; z < bottom + cube->nodes / plane; z++)
    for (int turn = 0; turn < 3; turn++)
      for (int k = 0, axis = (turn + 2) % 3; k < plane; k++) {
        Node corner = {{k % (n + 1), k / (n + 1), z}};
        if (corner.at[(axis + 1) % 3] < n && corner.at[(axis + 2) % 3] < n)
          add_flux(&all, n, corner, axis);
      }
  return all;
}

static inline void faces_free(Faces *all) {
  csr_free(&all->matrix);
  csr_free(&all->curl);
  free(all->rhs);
  free(all->exact);
}

#endif
