// The examples' stand-in for a finite element code: alpha curl curl u + beta u = f on the unit
// cube, with perfectly conducting walls, n^3 hexahedral edge elements and lumped quadrature.
//
// Edges and nodes are numbered layer by layer, and each rank assembles some whole layers.
#ifndef CUBE_H
#define CUBE_H

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

// A rank's rows of a matrix, with global column numbers.
typedef struct {
  int64_t entries, *starts, *columns;
  double *values;
} Csr;

typedef struct {
  int64_t first_edge, edges, first_node, nodes;
  int64_t layer; // The edges of one layer: a row couples to none that is further from the rank's.
  Csr matrix, gradient;
  double *coordinates, *rhs;
} Cube;

typedef struct {
  int at[3];
} Node;

static inline void *zeros(int64_t count, size_t size) {
  void *block = calloc((size_t)count + 1, size);
  if (!block) {
    perror("calloc");
    exit(EXIT_FAILURE);
  }
  return block;
}

static inline Csr csr_with_room(int64_t rows, int row_length) {
  Csr csr = {0, (int64_t *)zeros(rows + 1, sizeof(int64_t)),
             (int64_t *)zeros(rows * row_length, sizeof(int64_t)),
             (double *)zeros(rows * row_length, sizeof(double))};
  return csr;
}

static inline void csr_push(Csr *csr, int64_t column, double value) {
  csr->columns[csr->entries] = column;
  csr->values[csr->entries++] = value;
}

static inline void csr_free(Csr *csr) {
  free(csr->starts);
  free(csr->columns);
  free(csr->values);
}

static inline Node step(Node node, int axis, int distance) {
  node.at[axis] += distance;
  return node;
}

static inline int64_t node_number(int64_t n, Node node) {
  return (node.at[2] * (n + 1) + node.at[1]) * (n + 1) + node.at[0];
}

// The edge from `node` along `axis`. A layer has its x edges first, then y, then z.
static inline int64_t edge_number(int64_t n, Node node, int axis) {
  int64_t line = axis == 0 ? n : n + 1;
  return (node.at[2] * (3 * n + 1) + axis * n) * (n + 1) + node.at[1] * line + node.at[0];
}

static inline int is_on_wall(int n, Node node, int axis) {
  return node.at[(axis + 1) % 3] % n == 0 || node.at[(axis + 2) % 3] % n == 0;
}

// Adds `weight` times the circulation around the face that `axis` and `across` span at `corner`.
static inline void add_face(Csr *a, int n, Node corner, int axis, int across, double weight) {
  Node from[4] = {corner, step(corner, axis, 1), step(corner, across, 1), corner};
  for (int side = 0; side < 4; side++) {
    int along = side % 2 == 0 ? axis : across;
    if (!is_on_wall(n, from[side], along))
      csr_push(a, edge_number(n, from[side], along), side < 2 ? weight : -weight);
  }
}

// Appends one edge's rows. Its columns come unsorted and repeated, which auxmax allows.
static inline void add_edge(Cube *cube, int n, Node node, int axis, double alpha, double beta) {
  int64_t edge = edge_number(n, node, axis), row = cube->edges++;
  double h = 1.0 / n;
  if (is_on_wall(n, node, axis)) {
    csr_push(&cube->matrix, edge, 1);
  } else {
    csr_push(&cube->matrix, edge, beta * h);
    for (int across = (axis + 1) % 3; across != axis; across = (across + 1) % 3) {
      add_face(&cube->matrix, n, node, axis, across, alpha / h);
      add_face(&cube->matrix, n, step(node, across, -1), axis, across, -alpha / h);
    }
    cube->rhs[row] = h * h * cos(h * (node.at[axis] + 2 * node.at[(axis + 1) % 3]));
  }
  csr_push(&cube->gradient, node_number(n, node), -1);
  csr_push(&cube->gradient, node_number(n, step(node, axis, 1)), 1);
  cube->matrix.starts[row + 1] = cube->matrix.entries;
  cube->gradient.starts[row + 1] = cube->gradient.entries;
}

// The share of one rank. The pattern does not depend on alpha and beta.
static inline Cube cube_assemble(int n, double alpha, double beta, int rank, int ranks) {
  // If there are more ranks than layers, the last ones are left empty.
  int busy = ranks < n ? ranks : n, bottom = 0, top = 0;
  if (rank < busy) {
    bottom = (n + 1) * rank / busy;
    top = (n + 1) * (rank + 1) / busy;
  }
  int64_t plane = (int64_t)(n + 1) * (n + 1), layer = (int64_t)(3 * n + 1) * (n + 1);
  int64_t room = (top - bottom) * layer, nodes = (top - bottom) * plane;
  Cube cube = {bottom * layer, 0, bottom * plane, nodes, layer,
               csr_with_room(room, 17), csr_with_room(room, 2),
               (double *)zeros(3 * nodes, sizeof(double)), (double *)zeros(room, sizeof(double))};
  for (int z = bottom; z < top; z++)
    for (int axis = 0; axis < 3; axis++)
      for (int k = 0; k < plane; k++) {
        Node node = {{k % (n + 1), k / (n + 1), z}};
        cube.coordinates[3 * ((z - bottom) * plane + k) + axis] = (double)node.at[axis] / n;
        if (node.at[axis] < n)
          add_edge(&cube, n, node, axis, alpha, beta);
      }
  return cube;
}

static inline void cube_free(Cube *cube) {
  csr_free(&cube->matrix);
  csr_free(&cube->gradient);
  free(cube->coordinates);
  free(cube->rhs);
}

// y = A x on this rank's rows, where x[0] belongs to the global column `first_column`.
static inline void cube_multiply_rows(const Cube *cube, int64_t first_column, const double *x,
                                      double *y) {
  const Csr *a = &cube->matrix;
  for (int64_t i = 0; i < cube->edges; i++) {
    y[i] = 0;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      y[i] += a->values[k] * x[a->columns[k] - first_column];
  }
}

#endif
