// SPDX-License-Identifier: GPL-2.0
#include "client/module.h"
#include "scan/request.h"

struct nl_msg *profile_request(const char *path, const struct profile *profile,
			       const struct peak *peak)
{
	struct nl_msg *request = module_request(REELCACHE_CMD_PROFILE_SET);

	nla_put_string(request, REELCACHE_A_PROFILE_PATH, path);
	nla_put_u64(request, REELCACHE_A_PROFILE_ROUND_US, peak->round_us);
	nla_put_u64(request, REELCACHE_A_PROFILE_DURATION_US, profile->duration_us);
	nla_put_u64(request, REELCACHE_A_PROFILE_MEAN_RATE, profile->mean_rate);
	nla_put_u64(request, REELCACHE_A_PROFILE_PEAK_RATE, peak->rate);
	if (profile->index_end) {
		nla_put_u64(request, REELCACHE_A_PROFILE_INDEX_START, profile->index_start);
		nla_put_u64(request, REELCACHE_A_PROFILE_INDEX_END, profile->index_end);
	}
	for (size_t i = 0; i < profile->burst_count; i++) {
		struct nlattr *nest;

		nest = nla_nest_start(request, REELCACHE_A_PROFILE_BURST | NLA_F_NESTED);
		nla_put_u64(request, REELCACHE_A_BURST_RATE, profile->bursts[i].rate);
		nla_put_u64(request, REELCACHE_A_BURST_BYTES, profile->bursts[i].bytes);
		nla_put_u64(request, REELCACHE_A_BURST_OPENING, profile->bursts[i].opening);
		nla_nest_end(request, nest);
	}
	return request;
}
