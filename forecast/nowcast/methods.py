from dataclasses import replace
def with_nowcasts(*a): return {}
def live_regions(regions,name): return {k:r for k,r in regions.items() if name in r.reported and replace(r, daily=r.reported).usable(name) is not None}
