/* The linear terms of a step: constant matrices, times features that vary in time, collocated at the stages.
 * It knows no physics. In NumPy these few sums took half of a step. Python sees all that precedes the includes.
 * The compiler is given N, the nodes of a step, since loops whose length it knows are three times as quick. */

typedef struct {
    int rows, features, stored, depth;        /* the first `stored` features stand under d/dt */
    double size;                              /* of the step */
    const int *entries;                       /* [entry]: its feature, its column and its block */
    const double *values;                     /* [entry] */
    const int *starts;                        /* [entries or blocks][row], and their ends */
    const int *products;                      /* [feature][depth]: its factors, or -1 */
    const double _Complex *factors;           /* [factor][with a complex step in R or in its speed][node] */
    const double *derivative, *integral;      /* [node][node] */
} Terms;

/* Each adds what is in `more`, unless that is NULL. The last row goes to `last`, and the others to `out`. */
void residual(const Terms *t, const double *fields, const double *more, int slopes, double *out, double *last);
void matrix(const Terms *t, const double *more, double *out, double *last);

#include <complex.h>

#define EACH(i, count) for (int i = 0; i < (count); i++)
typedef double Nodes[N];

/* Each feature, and its derivatives in R and in the speed. */
static void features(const Terms *t, Nodes c[][3]) {
    EACH(f, t->features) EACH(p, 2) EACH(n, N) {
        double complex product = 1;
        for (const int *i = t->products + f * t->depth; i < t->products + (f + 1) * t->depth && *i >= 0; i++)
            product *= t->factors[(*i * 2 + p) * N + n];
        c[f][0][n] = creal(product), c[f][1 + p][n] = cimag(product);
    }
}

/* `more` is [value or either derivative][row][stored or rate][node]. The results are [0 or a stage][row][stage]:
 * the residual, and with `slopes` its derivative in the speed at each stage. */
static inline __attribute__((always_inline))
void residual_(int P, const Terms *t, const double *fields, const double *more, double *out, double *last) {
    Nodes c[t->features][3];
    features(t, c);
    const double *D = t->derivative, pace = 1 / t->size;
    EACH(row, t->rows) {
        Nodes sum[2][3];
        int e = t->starts[row];
        EACH(k, 2) {
            Nodes total[3];
            EACH(p, P) EACH(n, N) total[p][n] = more ? more[((p * t->rows + row) * 2 + k) * N + n] : 0;
            while (e < t->starts[row + 1] && (k || t->entries[3 * e] < t->stored)) {
                const int f = t->entries[3 * e];
                Nodes own = {0}; /* a feature's terms are summed apart, so that equal temperatures cancel exactly */
                for (; e < t->starts[row + 1] && t->entries[3 * e] == f; e++)
                    EACH(n, N) own[n] += t->values[e] * fields[t->entries[3 * e + 1] * N + n];
                EACH(p, P) EACH(n, N) total[p][n] += c[f][p][n] * own[n];
            }
            EACH(p, P) EACH(n, N) sum[k][p][n] = total[p][n];
        }
        EACH(j, P > 1 ? N : 1) {
            Nodes part[2];
            EACH(k, 2) {
                EACH(n, N) part[k][n] = j ? sum[k][1][n] * t->size * t->integral[n * N + j] : sum[k][0][n];
                if (j) part[k][j] += sum[k][2][j];
            }
            double *to = row + 1 < t->rows ? out + (j * (t->rows - 1) + row) * (N - 1) : last + j * (N - 1);
            EACH(i, N - 1) {
                double change = 0;
                EACH(n, N - 1) change += D[(i + 1) * N + n + 1] * (part[0][n + 1] - part[0][0]);
                to[i] = change * pace + part[1][i + 1];
            }
        }
    }
}

void residual(const Terms *t, const double *fields, const double *more, int slopes, double *out, double *last) {
    slopes ? residual_(3, t, fields, more, out, last) : residual_(1, t, fields, more, out, last);
}

/* `more` is [block][stored or rate][node]. The results are [block][the stage of the value][that of the equation]. */
void matrix(const Terms *t, const double *more, double *out, double *last) {
    Nodes c[t->features][3], D[N];
    features(t, c);
    EACH(j, N - 1) EACH(i, N - 1) D[j][i] = t->derivative[(i + 1) * N + j + 1] / t->size;
    EACH(row, t->rows) {
        const int first = t->starts[t->rows + 1 + row], count = t->starts[t->rows + 2 + row] - first;
        Nodes sum[count + 1][2];
        EACH(b, count) EACH(k, 2) EACH(n, N - 1) sum[b][k][n] = more ? more[((first + b) * 2 + k) * N + n + 1] : 0;
        for (int e = t->starts[row]; e < t->starts[row + 1]; e++) {
            const int *entry = t->entries + 3 * e;
            if (entry[1] + 1 < t->rows) /* the last column is no unknown */
                EACH(n, N - 1) sum[entry[2] - first][entry[0] >= t->stored][n] += t->values[e] * c[entry[0]][0][n + 1];
        }
        double *to = row + 1 < t->rows ? out + first * (N - 1) * (N - 1) : last;
        EACH(b, count) EACH(j, N - 1) {
            EACH(i, N - 1) to[i] = D[j][i] * sum[b][0][j];
            to[j] += sum[b][1][j], to += N - 1;
        }
    }
}
