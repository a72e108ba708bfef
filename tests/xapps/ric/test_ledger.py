from xapps.ric.ledger import ACTION_IDS, Grant, Ledger, claim_action_id


async def test_every_endpoint_has_an_action_id_of_its_own_and_keeps_it(sdl):
    endpoints = [f"vexa-{number}:4560" for number in range(ACTION_IDS)]
    ids = [await claim_action_id(sdl, endpoint) for endpoint in endpoints]
    assert sorted(ids) == list(range(8, 256))
    assert await claim_action_id(sdl, endpoints[5]) == ids[5]
    assert await claim_action_id(sdl, "one-too-many:4560") in ids


async def test_an_id_in_use_is_claimed_again_from_an_emptied_redis(sdl, redis_server):
    liked = await claim_action_id(sdl, "newcomer:4560")
    redis_server.client().flushall()
    assert await claim_action_id(sdl, "running:4560", liked) == liked
    assert await claim_action_id(sdl, "newcomer:4560") != liked


async def test_an_entry_of_the_first_release_is_read_and_a_broken_one_left_out(sdl):
    ledger = Ledger(sdl, "space")
    await sdl.set("space", {"v1:subscription:a:1": b"3NuosEw2", "v1:subscription:a:2": b"../x 4"})
    await ledger.write({("b", 1): Grant("3NuovRIt", 7)})
    assert await ledger.read([("a", 1), ("a", 2), ("b", 1)]) == {("a", 1): ("3NuosEw2", 0), ("b", 1): ("3NuovRIt", 7)}
