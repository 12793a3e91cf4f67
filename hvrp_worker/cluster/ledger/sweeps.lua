-- A sweep's way from its submission, stage by stage, to its collection.
local UPLOAD_SECONDS, DRAFT_SECONDS, VIEW_SECONDS = 86400, 5, 6
local UPLOADED = {'instances', 'pieces'}

-- What is uploaded for a sweep that never enters, expires. Returns 0 if it has entered.
function operations.reserve()
  if get('state') then return 0 end
  for _, part in ipairs(UPLOADED) do
    call('HSET', key(part), 'reserved', 1)
    call('EXPIRE', key(part), UPLOAD_SECONDS)
  end
  return 1
end

-- Makes an uploaded sweep count, unless the server has lost a part of it meanwhile.
function operations.enter(text, design)
  if get('state') then return 1 end
  local entry = cjson.decode(text)
  for _, part in ipairs(UPLOADED) do
    if call('HLEN', key(part)) <= entry.uploaded[part] then return 0 end
  end
  call('SET', key('design'), design)
  for _, part in ipairs(UPLOADED) do
    call('HDEL', key(part), 'reserved')
    call('PERSIST', key(part))
  end
  for field, value in pairs(entry.meta) do set(field, value) end
  for _, chunk in ipairs(entry.results) do call('RPUSH', key('results'), chunk) end
  for instance, best in pairs(entry.best) do offer(instance, best.rank, best.plan) end
  call('ZADD', prefix .. 'sweeps', now, sweep)
  call('SADD', prefix .. 'running', sweep)
  call('SADD', prefix .. 'uncollected', sweep)
  return 1
end

local function may_draft(stage, drafter, written)
  if number('stage') ~= tonumber(stage) or not is_running() then return false end
  if get('drafter') == drafter then return number('drafted') == tonumber(written) end
  return written == '0' and now >= number('draft_until')
end

-- Writes some of a stage's batches, each with its label and need. A stage has one drafter only.
function operations.draft(stage, drafter, written, ...)
  if not may_draft(stage, drafter, written) then return 0 end
  local given, count = {...}, tonumber(written)
  for place = 1, #given, 3 do
    local batch, need = number('batches') + count, given[place + 2]
    call('HSET', key('labels'), batch, given[place + 1])
    call('HDEL', key('needs'), batch)
    if need ~= '' then call('HSET', key('needs'), batch, need) end
    replace('batches', batch, given[place])
    count = count + 1
  end
  set('drafter', drafter, 'drafted', count, 'draft_until', now + DRAFT_SECONDS)
  return 1
end

-- Makes the drafted batches count. Those of earlier stages may still be open.
-- A tuning's steps join the results, so that whoever has those knows what was asked for.
function operations.open_stage(stage, drafter, written, runs, sealed, window, checking, ...)
  if not may_draft(stage, drafter, written) then return 0 end
  if call('EXISTS', key('needs')) == 1 then
    for batch = number('batches'), number('batches') + written - 1 do
      count_need(call('HGET', key('needs'), batch) or '', 1)
    end
  end
  set('stage', stage + 1, 'batches', number('batches') + written, 'served', now, 'window', window)
  call('HDEL', key('meta'), 'drafter', 'drafted', 'draft_until')
  add('planned', runs)
  if checking then set('opened', now, 'last_runs', runs) end
  if checking == '1' then set('checking', 1) end
  for _, step in ipairs({...}) do call('RPUSH', key('results'), step) end
  if sealed == '1' then set('sealed', 1) end
  top_up()
  finish_if_complete()
  return 1
end

-- The most runs that a race can still come to.
function operations.expect(runs)
  if get('state') == 'running' then set('most', runs) end
  return 0
end

-- Takes over an older release's sweep. Its messages and checkpoints are of no use to this one.
function operations.adopt(older, generation)
  if get('generation') ~= older or not is_running() then return 0 end
  call('DEL', key('checkpoints'))
  set('generation', generation)
  for _, batch in ipairs(call('ZRANGE', key('queued'), 0, -1)) do enqueue(batch) end
  return 1
end

function operations.cancel()
  if get('state') ~= 'running' then return 0 end
  stop('cancelled')
  return 1
end

-- A client is attached, and vouches for that much longer.
function operations.watch(seconds)
  set('watched', now + seconds)
  return 0
end

-- Someone looks at the runs under way.
function operations.view()
  if get('state') ~= 'running' then return 0 end
  if now >= number('viewed') then call('DEL', key('glimpses')) end
  set('viewed', now + VIEW_SECONDS)
  return 0
end

-- An ended sweep whose results are on a disk expires. `plans` are those that were written.
function operations.collected(folder, costs, plans, seconds, ...)
  if get('state') == 'running' then return 0 end
  set('collected', 1, 'folder', folder, 'final_costs', costs)
  for instance, plan in pairs(cjson.decode(plans)) do
    replace('plans', instance .. ':final', plan)
  end
  for _, part in ipairs({...}) do call('EXPIRE', key(part), seconds) end
  call('SREM', prefix .. 'uncollected', sweep)
  return 1
end
