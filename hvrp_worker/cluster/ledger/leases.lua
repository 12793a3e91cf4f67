-- A batch's way from its claim to its last commit, and what faults do to it.
local STARVED_SECONDS = 5
local MOST_CRASHES, MOST_LOSSES = 4, 10
local REPORTS_A_SECOND, SLOWEST_PACE = 250, 4
local MOST_SNAPSHOTS, HISTORY_KEPT = 12, 2000

local function pace()
  return tostring(math.min(math.max(number('window') / REPORTS_A_SECOND, 1), SLOWEST_PACE))
end

-- Whether a worker could take any of the batches that another sweep has queued.
local function could_serve(worker, other)
  if not get('needs', other) then return call('ZCARD', key('queued', other)) > 0 end
  local note = call('HGET', 'hvrp:workers', worker) or ''
  for _, batch in ipairs(call('ZRANGE', key('queued', other), 0, -1)) do
    local need = need_of(batch, other)
    if need == '' or string.find(note, '"' .. need .. '"', 1, true) then return true end
  end
  return false
end

-- A method that is not built in has no checkpoint, so its run would never end if it gave way.
local function must_give_way(batch, hold)
  if now - hold.since < STARVED_SECONDS or need_of(batch) ~= '' then return false end
  for _, other in ipairs(call('SMEMBERS', prefix .. 'running')) do
    if other ~= sweep and get('generation', other) == get('generation')
        and now - number('served', other) > STARVED_SECONDS
        and call('ZCARD', key('leases', other)) == 0 and could_serve(hold.worker, other)
        and is_favoured(other) then
      return call('SET', prefix .. 'gave-way', 1, 'NX', 'EX', STARVED_SECONDS) -- One at a time.
    end
  end
  return false
end

-- How many customers the instance's best plan leaves out, and its cost.
local function best_rank(instance)
  return call('HMGET', key('best'), instance .. ':unserved', instance)
end

-- A plan that serves more customers beats a cheaper one.
local function offer(instance, rank, plan)
  local best = best_rank(instance)
  local unserved, cost = tonumber(best[1]) or 0, tonumber(best[2])
  if cost and (rank[1] > unserved or rank[1] == unserved and rank[2] >= cost) then
    return drop_pieces(plan)
  end
  call('HSET', key('best'), instance .. ':unserved', rank[1], instance, rank[2])
  replace('plans', instance, plan)
  if call('RPUSH', key('history'), cjson.encode({now, instance, rank[2]})) > HISTORY_KEPT then
    call('LPOP', key('history'))
  end
end

local function wants_snapshot(batch)
  return now < number('viewed') and (call('HLEN', key('glimpses')) < MOST_SNAPSHOTS
    or call('HEXISTS', key('glimpses'), batch) == 1)
end

function operations.claim(batch, token, worker, lease)
  if not is_running() or call('ZREM', key('queued'), batch) == 0 then return 0 end
  local hold = read_hold(batch)
  hold.token, hold.worker, hold.attempt = token, worker, hold.attempt + 1
  hold.since, hold.due = now, now + pace()
  write_hold(batch, hold)
  call('ZADD', key('leases'), now + lease, batch)
  set('served', now)
  if not get('needs') then
    top_up()
  elseif hold.attempt == 1 then -- Counting each queue is left to the tending.
    publish(need_of(batch), 1)
  end
  local doom = ''
  if hold.terminated then
    doom = 'terminated'
  elseif hold.crashes >= MOST_CRASHES then
    doom = 'its process died ' .. hold.crashes .. ' times (' .. hold.cause .. ')'
  elseif hold.losses >= MOST_LOSSES then
    doom = 'its worker was lost ' .. hold.losses .. ' times in a row, with no error from the run'
  end
  return {
    call('HGET', key('batches'), batch) or '', hold.cursor, hold.attempt, hold.suspect or 0, doom,
    call('HGET', key('checkpoints'), batch) or '', pace(),
  }
end

function operations.renew(batch, token, lease)
  if read_hold(batch).token == token then call('ZADD', key('leases'), now + lease, batch) end
  return 0
end

local function commit(batch, hold, report, chunk)
  call('RPUSH', key('results'), chunk)
  add('settled', report.runs)
  if report.failed > 0 then
    add('failed', report.failed)
    note_failure(report.failure)
  end
  if report.ending ~= 'finished' then forget_run(batch) end
  hold.cursor, hold.crashes, hold.losses = hold.cursor + report.runs, 0, 0
end

-- A holder keeps its lease after a stop, until it has handed in its best plan so far.
local function next_order(batch, hold, ending, lease)
  if ending == 'finished' then
    disband(batch, hold.team)
    close(batch)
    return 'stop'
  elseif ending ~= '' then
    take_back(batch, hold, ending == 'gave way' and USUAL or RETRY)
    return 'stop'
  end
  hold.due, hold.closing = now + pace(), not is_running() or nil
  write_hold(batch, hold)
  call('ZADD', key('leases'), now + lease, batch)
  return hold.closing and 'stop' or must_give_way(batch, hold) and 'give way' or 'go on'
end

-- Commits what a holder brings, and tells it what to do next.
function operations.report(batch, token, lease, text, chunk, checkpoint, plan, unfinished, snapshot)
  local hold, report = read_hold(batch), cjson.decode(text)
  if hold.token ~= token then return 0 end
  if hold.cursor ~= report.cursor then return {'behind', hold.cursor, pace(), {}, 0} end
  set('served', now, 'spent', number('spent') + report.seconds)
  if report.runs > 0 then commit(batch, hold, report, chunk) end
  if report.rank then offer(report.instance, report.rank, plan) end
  if unfinished ~= '' then replace('unfinished', batch, unfinished) end
  if checkpoint ~= '' and is_running() then
    replace('checkpoints', batch, checkpoint)
    hold.crashes, hold.losses = 0, 0
  else
    drop_pieces(checkpoint)
  end
  local is_viewed = wants_snapshot(batch)
  if is_viewed and snapshot ~= '' then call('HSET', key('glimpses'), batch, snapshot) end
  hold.share = report.share
  local order = next_order(batch, hold, report.ending, lease)
  return {order, hold.cursor, pace(), best_rank(report.instance), is_viewed and 1 or 0}
end

-- A batch that cannot be read is closed, and its runs stay missing.
function operations.spoil(batch, token, cause)
  local hold = read_hold(batch)
  if hold.token ~= token then return 0 end
  if hold.captain then
    settle(batch, hold, cjson.encode({error = cause}))
  else
    note_failure(cause)
    disband(batch, hold.team)
    close(batch)
  end
  return 0
end

function operations.crash(batch, token, cause)
  local hold = read_hold(batch)
  if hold.token ~= token then return 0 end
  hold.crashes, hold.cause, hold.suspect = hold.crashes + 1, cause, 1
  take_back(batch, hold, RETRY)
  return 0
end

function operations.terminate(batch)
  if not is_running() or call('HEXISTS', key('batches'), batch) == 0 then return 0 end
  local hold = read_hold(batch)
  hold.terminated = true
  take_back(batch, hold, RETRY)
  return 0
end

-- Requeues lapsed leases, and queued batches whose message has not been seen for a while.
function operations.tend(window, grace, seen)
  local running = is_running()
  for _, batch in ipairs(call('ZRANGEBYSCORE', key('leases'), '-inf', now)) do
    local hold = read_hold(batch)
    hold.losses, hold.suspect = hold.losses + 1, 1
    add('losses', 1)
    take_back(batch, hold, RETRY)
  end
  if not running then return 0 end
  give_up_overdue()
  if get('window') ~= window then set('window', window) end
  for _, batch in ipairs(cjson.decode(seen)) do call('ZADD', key('queued'), 'XX', now, batch) end
  for _, batch in ipairs(call('ZRANGEBYSCORE', key('queued'), '-inf', now - grace)) do
    enqueue(batch, RETRY)
  end
  top_up()
  return 0
end
