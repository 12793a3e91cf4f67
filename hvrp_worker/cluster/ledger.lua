-- Every change to a sweep's state in Redis. Each operation is atomic, on the server's clock.
-- ARGV: the key prefix, the sweep's id, the operation, its arguments. ledger.py lists the keys.
local prefix, sweep, operation = ARGV[1], ARGV[2], ARGV[3]
local call = redis.call
local clock = call('TIME')
local now = clock[1] + clock[2] / 1e6

local RETRY, SMALL, USUAL = 0, 3, 6 -- Priorities: the lowest goes first.
local SMALL_SECONDS = 600 -- A sweep is small until it has had this much of the workers' time.
local STARVED_SECONDS = 5
local MOST_CRASHES, MOST_LOSSES = 4, 10
local FAILURES_KEPT = 5

local function key(part, id) return prefix .. 'sweep:' .. (id or sweep) .. ':' .. part end
local function get(field, id) return call('HGET', key('meta', id), field) end
local function number(field, id) return tonumber(get(field, id)) or 0 end
local function set(...) call('HSET', key('meta'), ...) end

local function read_hold(batch)
  local text = call('HGET', key('holds'), batch)
  return text and cjson.decode(text) or {cursor = 0, crashes = 0, losses = 0, attempt = 0}
end
local function write_hold(batch, hold) call('HSET', key('holds'), batch, cjson.encode(hold)) end

local function stop(state)
  call('DEL', key('queued'), key('checkpoints')) -- First, since a full server allows deleting.
  set('state', state, 'ended', now)
  call('SREM', prefix .. 'running', sweep)
end

local function is_running()
  if get('state') ~= 'running' then return false end
  local deadline = number('deadline')
  if deadline > 0 and now >= deadline then
    stop('out of time')
    return false
  end
  return true
end

local function finish_if_complete()
  if get('sealed') and number('closed') >= number('batches') and is_running() then stop('done') end
end

-- A small sweep goes ahead of all that have had more of the workers' time.
local function is_favoured(id)
  local spent, others = number('spent', id), 0
  for _, other in ipairs(call('SMEMBERS', prefix .. 'running')) do
    if other ~= id then
      if number('spent', other) < spent then return false end
      others = others + 1
    end
  end
  return others > 0 and spent < SMALL_SECONDS
end

local messages = {} -- For the caller to publish: batch, priority, description.

local function enqueue(batch, priority)
  call('ZADD', key('queued'), now, batch)
  priority = priority or (is_favoured(sweep) and SMALL or USUAL)
  table.insert(messages, {tonumber(batch), priority, call('HGET', key('labels'), batch) or ''})
end

-- Only a few batches of a sweep wait in the queue, so that sweeps take turns.
local function top_up()
  local room = math.max(number('window'), 8) - call('ZCARD', key('queued'))
  local first = number('published')
  local last = math.min(first + room, number('batches'))
  for batch = first, last - 1 do enqueue(batch) end
  if last > first then set('published', last) end
end

local function take_back(batch, hold, priority)
  hold.token, hold.worker = nil, nil
  write_hold(batch, hold)
  call('ZREM', key('leases'), batch)
  if is_running() then enqueue(batch, priority) end
end

local function close(batch)
  for _, part in ipairs({'holds', 'batches', 'labels', 'checkpoints'}) do
    call('HDEL', key(part), batch)
  end
  call('ZREM', key('leases'), batch)
  call('HINCRBY', key('meta'), 'closed', 1)
  finish_if_complete()
end

local function note_failure(text)
  call('RPUSH', key('failures'), text)
  call('LTRIM', key('failures'), 0, FAILURES_KEPT - 1)
end

local function must_give_way(hold)
  if now - hold.since < STARVED_SECONDS then return false end
  for _, other in ipairs(call('SMEMBERS', prefix .. 'running')) do
    if other ~= sweep and get('generation', other) == get('generation')
        and now - number('served', other) > STARVED_SECONDS
        and call('ZCARD', key('queued', other)) > 0 and call('ZCARD', key('leases', other)) == 0
        and is_favoured(other) then
      return call('SET', prefix .. 'gave-way', 1, 'NX', 'EX', STARVED_SECONDS) -- One at a time.
    end
  end
  return false
end

local operations = {}

-- Makes the batches written for a stage count. Of two clients with the same stage, one wins.
function operations.open_stage(stage, batches, runs, sealed)
  if number('stage') ~= tonumber(stage) or not is_running() then return 0 end
  set('stage', stage + 1, 'batches', batches, 'served', now)
  call('HINCRBY', key('meta'), 'planned', runs)
  if sealed == '1' then set('sealed', 1) end
  top_up()
  finish_if_complete()
  return 1
end

function operations.claim(batch, token, worker, lease)
  if not is_running() or call('ZREM', key('queued'), batch) == 0 then return 0 end
  local hold = read_hold(batch)
  hold.token, hold.worker, hold.since, hold.attempt = token, worker, now, hold.attempt + 1
  write_hold(batch, hold)
  call('ZADD', key('leases'), now + lease, batch)
  set('served', now)
  top_up()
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
    call('HGET', key('checkpoints'), batch) or '',
  }
end

function operations.renew(batch, token, lease)
  if read_hold(batch).token == token then call('ZADD', key('leases'), now + lease, batch) end
  return 0
end

-- Commits a holder's results and checkpoint, and tells it what to do next.
function operations.report(batch, token, lease, text, chunk, checkpoint)
  local hold, report = read_hold(batch), cjson.decode(text)
  if hold.token ~= token then return {'lost', 0} end
  if hold.cursor ~= report.cursor then return {'behind', hold.cursor} end
  call('HINCRBYFLOAT', key('meta'), 'spent', report.seconds)
  if report.runs > 0 then
    call('RPUSH', key('results'), chunk)
    call('HINCRBY', key('meta'), 'settled', report.runs)
    call('HINCRBY', key('meta'), 'failed', report.failed)
    call('HDEL', key('checkpoints'), batch)
    hold.cursor, hold.crashes, hold.losses = hold.cursor + report.runs, 0, 0
    if report.failed > 0 then note_failure(report.failure) end
  end
  local best = tonumber(call('HGET', key('best'), report.instance)) or math.huge
  if report.best and report.best < best then
    call('HSET', key('best'), report.instance, report.best)
  end
  set('served', now)
  if report.ending == 'finished' then
    close(batch)
    return {'stop', hold.cursor}
  end
  local running = is_running()
  if running and checkpoint ~= '' then
    call('HSET', key('checkpoints'), batch, checkpoint)
    hold.crashes, hold.losses = 0, 0
  end
  hold.share = report.share
  if not running or report.ending ~= '' then
    take_back(batch, hold, report.ending == 'gave way' and USUAL or RETRY)
    return {'stop', hold.cursor}
  end
  write_hold(batch, hold)
  call('ZADD', key('leases'), now + lease, batch)
  return {must_give_way(hold) and 'give way' or 'go on', hold.cursor}
end

-- A batch that cannot be read is closed, and its runs stay missing.
function operations.spoil(batch, token, cause)
  if read_hold(batch).token ~= token then return 0 end
  note_failure(cause)
  close(batch)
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
function operations.tend(window, grace, ...)
  local running = is_running()
  for _, batch in ipairs(call('ZRANGEBYSCORE', key('leases'), '-inf', now)) do
    local hold = read_hold(batch)
    hold.losses, hold.suspect = hold.losses + 1, 1
    call('HINCRBY', key('meta'), 'losses', 1)
    take_back(batch, hold, RETRY)
  end
  if not running then return 0 end
  set('window', window)
  for _, batch in ipairs({...}) do call('ZADD', key('queued'), 'XX', now, batch) end
  for _, batch in ipairs(call('ZRANGEBYSCORE', key('queued'), '-inf', now - grace)) do
    enqueue(batch, RETRY)
  end
  top_up()
  return 0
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

if call('EXISTS', key('meta')) == 0 then
  call('SREM', prefix .. 'running', sweep)
  return {operation == 'report' and {'lost', 0} or 0, {}}
end
return {operations[operation](unpack(ARGV, 4)), messages}
