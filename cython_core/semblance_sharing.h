/* Plan which additions neighbouring nodes can share.
 *
 * From one node to the next, the delays of many stations change by the same number of samples. Stations
 * whose delays move together over a run of nodes form a bundle. Its partial beam is summed once, and each
 * node of the run adds it with its own shift. The same samples are added as in a plain stack, in another
 * order, so nothing is approximated. Nodes with little in common are stacked plainly.
 */

#define MAX_SHIFT 128 /* samples by which a station's delay may vary within a run */
#define PLAIN_NODES 8 /* nodes to stack plainly before looking for bundles again */
#define SHORTEST_SHARED_SPAN 256 /* samples; below this, planning costs more than it saves */
/* Costs per sample, relative to adding a partial beam: a station in a plain stack, a station in a bundle
 * (from the second-level cache), and storing a partial beam.
 */
#define PLAIN_COST 1.2f
#define MEMBER_COST 1.5f
#define STORE_COST 2.0f

typedef struct {
    int32_t members;
    int32_t extent; /* samples by which the shift varies over the run */
} Bundle;

/* Consecutive nodes. Each adds `terms` rows: first the partial beams, then the stations in no bundle. */
typedef struct {
    int64_t nodes, bundles, terms;
    Bundle *bundle;        /* (bundles) */
    const float **members; /* the bundles' traces, one bundle after another */
    const float **rows;    /* (nodes, terms) */
} Run;

/* Scratch, each of (stations). A station's leader is the one station that names its bundle. */
typedef struct {
    int32_t *leader, *refined, *shift, *size, *place;
    int32_t *table; /* (table_size), a power of two */
    uint32_t table_size;
} Planner;

/* Split the bundles by their members' shifts at one more node, into `refined`, and count them.
 * Where keys collide in the table, the losers stay alone: that costs time but no accuracy.
 */
static int64_t refine(Planner *p, const int32_t *origin, const int32_t *delays, int64_t stations) {
    int64_t count = 0;
    int32_t lowest = 0, highest = 0;
    for (int64_t n = 0; n < stations; n++) {
        p->shift[n] = delays[n] - origin[n];
        p->place[n] = ((uint32_t)p->leader[n] * 37u + (uint32_t)p->shift[n]) & (p->table_size - 1);
        lowest = MIN(lowest, p->shift[n]), highest = MAX(highest, p->shift[n]);
    }
    if (lowest < -MAX_SHIFT / 2 || highest > MAX_SHIFT / 2) return stations;
    for (int32_t n = 0; n < stations; n++) p->table[p->place[n]] = n;
    for (int32_t n = 0; n < stations; n++) {
        const int32_t found = p->table[p->place[n]];
        p->refined[n] = (p->leader[found] == p->leader[n]) & (p->shift[found] == p->shift[n]) ? found : n;
        count += p->refined[n] == n;
    }
    return count;
}

/* Lengthen the run while its cost per node falls. Returns 1 when sharing does not pay. */
static int64_t shared_nodes(Planner *p, const GridJob *job, const int32_t *delays, int64_t available) {
    if (job->span < SHORTEST_SHARED_SPAN) return 1;
    const int64_t stations = job->stations;
    float cost = PLAIN_COST * stations;
    int64_t nodes = 1;
    memset(p->leader, 0, stations * sizeof(int32_t));
    for (; nodes < available; nodes++) {
        const int64_t terms = refine(p, delays, delays + nodes * stations, stations);
        const float longer = terms + (MEMBER_COST * stations + STORE_COST * terms) / (nodes + 1);
        if (longer >= cost) break;
        cost = longer;
        memcpy(p->leader, p->refined, stations * sizeof(int32_t));
    }
    return nodes;
}

static const float *trace_at(const GridJob *job, int64_t station, int64_t delay) {
    return job->scaled + station * job->trace_stride + (delay - job->first[station]);
}

/* Point the run's members and rows at the start of the span, by the planner's leaders. */
static void lay_out(Run *run, Planner *p, const GridJob *job, const int32_t *delays, const float *partials) {
    const int64_t stations = job->stations;
    memset(p->size, 0, stations * sizeof(int32_t));
    for (int64_t n = 0; n < stations; n++) p->size[p->leader[n]]++;
    run->terms = run->bundles = 0;
    for (int64_t n = 0; n < stations; n++) run->terms += p->size[n] > 0, run->bundles += p->size[n] > 1;

    int64_t bundle = 0, single = run->bundles, members = 0;
    for (int64_t n = 0; n < stations; n++) {
        if (p->size[n] == 1) {
            for (int64_t g = 0; g < run->nodes; g++)
                run->rows[g * run->terms + single] = trace_at(job, n, delays[g * stations + n]);
            single++;
        } else if (p->size[n] > 1) {
            int32_t lowest = delays[n], highest = delays[n];
            for (int64_t g = 1; g < run->nodes; g++) {
                lowest = MIN(lowest, delays[g * stations + n]);
                highest = MAX(highest, delays[g * stations + n]);
            }
            for (int64_t g = 0; g < run->nodes; g++)
                run->rows[g * run->terms + bundle] =
                    partials + bundle * job->chunk_stride + (delays[g * stations + n] - lowest);
            run->bundle[bundle++] = (Bundle){p->size[n], highest - lowest};
            p->shift[n] = lowest - delays[n];
            p->place[n] = members;
            members += p->size[n];
        }
    }
    for (int64_t n = 0; n < stations; n++) {
        const int32_t leader = p->leader[n];
        if (p->size[leader] > 1)
            run->members[p->place[leader]++] = trace_at(job, n, delays[n] + p->shift[leader]);
    }
}

/* Divide a block of nodes into runs, and return their number. Each node brings room for one run. */
static int64_t plan_runs(const GridJob *job, const int32_t *delays, int64_t nodes, Planner *p, Run *runs,
                         Bundle *bundles, const float **pointers, const float *partials) {
    const int64_t stations = job->stations;
    int64_t count = 0;
    for (int64_t g = 0; g < nodes; g += runs[count++].nodes) {
        const int32_t *own = delays + g * stations;
        const int64_t left = nodes - g;
        int64_t length = shared_nodes(p, job, own, left);
        if (length == 1) {
            do length = MIN(length + PLAIN_NODES, left);
            while (length < left && shared_nodes(p, job, own + length * stations, left - length) == 1);
            for (int32_t n = 0; n < stations; n++) p->leader[n] = n;
        }
        const float **members = pointers + 2 * g * stations;
        runs[count] = (Run){length, 0, 0, bundles + g * stations / 2, members, members + stations};
        lay_out(&runs[count], p, job, own, partials);
    }
    return count;
}
