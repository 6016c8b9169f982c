// call FOLDER EDGES NODES: times what call.py times, on the arrays that it has saved in FOLDER.
#define _POSIX_C_SOURCE 200809L
#include <auxmax.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void *load(const char *folder, const char *name, int64_t count) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  FILE *file = fopen(path, "rb");
  void *words = malloc(8 * (size_t)count);
  if (!file || !words || fread(words, 8, (size_t)count, file) != (size_t)count) {
    fprintf(stderr, "%s cannot be read\n", path);
    exit(EXIT_FAILURE);
  }
  fclose(file);
  return words;
}

static double seconds(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int main(int count, char **words) {
  if (count != 4) return EXIT_FAILURE;
  const char *folder = words[1];
  int64_t edges = atoll(words[2]), nodes = atoll(words[3]);
  int64_t *starts = load(folder, "a.indptr", edges + 1), entries = starts[edges];
  int64_t *columns = load(folder, "a.indices", entries);
  int64_t *pairs = load(folder, "g.indptr", edges + 1), *ends = load(folder, "g.indices", 2 * edges);
  double *a = load(folder, "a.data", entries), *g = load(folder, "g.data", 2 * edges);
  double *xyz = load(folder, "xyz", 3 * nodes), *b = load(folder, "b", edges), iterations;

  double wall = seconds(CLOCK_MONOTONIC), processor = seconds(CLOCK_PROCESS_CPUTIME_ID);
  double *x = malloc(8 * (size_t)edges);
  auxmax_solver *s;
  if (auxmax_create_serial(&s) || auxmax_set_matrix(s, 0, edges, entries, starts, columns, a) ||
      auxmax_set_gradient(s, 0, edges, 2 * edges, pairs, ends, g, 0, nodes) ||
      auxmax_set_coordinates(s, 3, nodes, xyz) || auxmax_setup(s) || auxmax_solve(s, edges, b, x) ||
      auxmax_get_result(s, 0, "iterations", &iterations)) {
    fprintf(stderr, "%s\n", auxmax_last_error());
    return EXIT_FAILURE;
  }
  printf("%f %f %.0f\n", seconds(CLOCK_MONOTONIC) - wall,
         seconds(CLOCK_PROCESS_CPUTIME_ID) - processor, iterations);
  auxmax_destroy(s);
}
