#include "dense/evidence.h"

#define SAFETY 1e-9 /* covers the roundings in these few sums, relative to their terms */

static bool holds_zero(const eigen_cluster *cluster) {
    return !(cluster->low > 0) && !(cluster->high < 0);
}

static double most_decay(const eigen_cluster *cluster) {
    return larger(-log(smaller(fabs(cluster->low), fabs(cluster->high))), 0) * (1 + SAFETY);
}

/* How far the argument of an eigenvalue is from 0 or pi, at most. */
static double tilt(const dense_evidence *evidence, const eigen_cluster *cluster) {
    return atan(evidence->radius / smaller(fabs(cluster->low), fabs(cluster->high))) + SAFETY;
}

static void use_signs(dense_evidence *evidence) {
    int negatives = 0;
    bool unpaired = false, near_zero = false;
    for (int c = 0; c < evidence->cluster_count; c++) {
        const eigen_cluster *cluster = &evidence->clusters[c];
        near_zero |= holds_zero(cluster);
        negatives += cluster->high < 0 ? cluster->count : 0;
        unpaired |= cluster->high < 0 && cluster->count % 2 != 0;
    }
    if (unpaired && !evidence->excluded)
        evidence->excluded = negatives % 2 != 0 && !near_zero ? EM_REASON_NEGATIVE_DETERMINANT
                                                              : EM_REASON_UNPAIRED_EIGENVALUE;
}

void evidence_use_clusters(dense_evidence *evidence) {
    use_signs(evidence);
    double least = 0, most = 0, squares = 0, angle = 0;
    for (int c = 0; c < evidence->cluster_count; c++) {
        const eigen_cluster *cluster = &evidence->clusters[c];
        if (holds_zero(cluster))
            return;
        double modulus = larger(fabs(cluster->low), fabs(cluster->high)) + evidence->radius;
        least += cluster->count * larger(-log(modulus * INFLATE), 0) * (1 - SAFETY);
        most += cluster->count * most_decay(cluster);
        squares += cluster->count * most_decay(cluster) * most_decay(cluster);
        angle = larger(angle, cluster->high < 0 ? M_PI : tilt(evidence, cluster));
    }
    evidence->total_decay = (approx){(most + least) / 2, (most - least) / 2};
    evidence->decay_squares = squares;
    evidence->angle = angle;
}

/* What the diagonal says of the exit rates q_i of any generator: M_ii >= exp(-q_i). */
typedef struct {
    double least, most, sum, squares; /* of the lower bounds on the q_i */
    double least_stay;
} exit_rates;

static exit_rates exit_rates_of(const dense_evidence *evidence) {
    exit_rates rates = {.least = INFINITY, .least_stay = 1};
    for (int i = 0; i < evidence->states; i++) {
        double rate = larger(-log(evidence->stay[i] + evidence->stay_error), 0) * (1 - SAFETY);
        rates.least = smaller(rates.least, rate);
        rates.most = larger(rates.most, rate);
        rates.sum += rate;
        rates.squares += rate * rate;
        rates.least_stay = smaller(rates.least_stay, evidence->stay[i] - evidence->stay_error);
    }
    return rates;
}

static double sector_slope(const dense_evidence *evidence) {
    return (1 + SAFETY) / tan(M_PI / evidence->largest_class);
}

/* Bounds the imaginary parts of the eigenvalues of every generator of M. */
static double turn_limit(const dense_evidence *evidence, const exit_rates *rates) {
    if (evidence->largest_class < 3)
        return 0;
    double d = evidence->states, total = larger(approx_lower(evidence->total_decay), 0);
    /* The q_i sum to -ln det M, which leaves each only this much above its lower bound. */
    double fastest = rates->most + approx_upper(evidence->total_decay) - rates->sum;
    double excess = larger(total - rates->sum, 0);
    double squares =
        larger(total * total / d, rates->squares + excess * (2 * rates->least + excess / d));
    double trace = sqrt(larger(evidence->decay_squares - squares * (1 - SAFETY), 0) / 2);
    double sector = sqrt(evidence->decay_squares) * sector_slope(evidence);
    return smaller(larger(fastest, 0), smaller(trace, sector)) * (1 + SAFETY) + SAFETY;
}

/* A cluster of m eigenvalues has at most m / 2 planes, each with a winding that the limits allow:
 * even multiples of pi on the positive axis, odd ones on the negative. */
static double branches_by_clusters(const dense_evidence *evidence, double limit) {
    double branches = 1;
    for (int c = 0; c < evidence->cluster_count; c++) {
        const eigen_cluster *cluster = &evidence->clusters[c];
        if (cluster->count < 2)
            continue;
        if (holds_zero(cluster))
            return INFINITY;
        double own = smaller(limit, most_decay(cluster) * sector_slope(evidence));
        double turns = (larger(own, 0) + tilt(evidence, cluster)) / (2 * M_PI);
        double windings = cluster->high < 0 ? 2 * floor(turns + 0.5) : 2 * floor(turns) + 1;
        if (windings == 0)
            return 0;
        branches *= pow(windings, floor(cluster->count / 2.0));
    }
    return branches;
}

/* How many branches can hold a generator, the principal one included. */
static double possible_branches(const dense_evidence *evidence, const exit_rates *rates,
                                uniqueness *why) {
    *why = UNIQUE_BY_DIAGONAL;
    if (rates->least_stay > 0.5 * INFLATE)
        return 1;
    double limit = turn_limit(evidence, rates);
    double branches = evidence->clusters ? branches_by_clusters(evidence, limit) : INFINITY;
    bool is_bounded = limit + smaller(evidence->angle, M_PI) < 2 * M_PI - SAFETY;
    *why = is_bounded ? UNIQUE_BY_BOUNDS : branches <= 1 ? UNIQUE_BY_SPECTRUM : UNIQUE_NOT_PROVED;
    return is_bounded ? smaller(branches, 1) : branches;
}

outcome evidence_verdict(const dense_evidence *evidence, uniqueness *why) {
    uniqueness unused;
    exit_rates rates = exit_rates_of(evidence);
    double branches =
        possible_branches(evidence, &rates, why ? why : &unused) - (evidence->margin.upper < 0);
    outcome result = {.verdict = EM_NOT_EMBEDDABLE,
                      .flags = evidence->reversibility,
                      .tier = TIER_DOUBLE,
                      .margin = evidence->margin.value == INFINITY ? 0 : evidence->margin.value,
                      .margin_error = margin_error(evidence->margin)};
    result.reason = evidence->excluded                                ? evidence->excluded
                    : branches < 1                                    ? EM_REASON_NEGATIVE_RATE
                    : approx_upper(evidence->total_decay) < rates.sum ? EM_REASON_LARGE_DETERMINANT
                                                                      : evidence->zero_stay;
    if (result.reason)
        return result;
    result.count = evidence->margin.lower > 0;
    result.count_max = (uint32_t)smaller(branches, COUNT_UNBOUNDED);
    result.verdict = result.count > 0 ? EM_EMBEDDABLE : EM_UNDECIDED;
    if (result.count > 0)
        result.flags |= EM_FLAG_PRINCIPAL |
                        (result.flags & EM_FLAG_REVERSIBLE ? EM_FLAG_REVERSIBLY_EMBEDDABLE : 0);
    return result;
}
