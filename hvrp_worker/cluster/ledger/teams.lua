-- A team's run is one batch, the coordinator's. Whoever claims it joins an epoch, and leaves the
-- next one's subproblems as batches of their own. It then waits with no lease, and so no slot.
local FIRST_SUBPROBLEM = 1e9
local OVERDUE_FACTOR, OVERDUE_SECONDS = 1.25, 0.5

local function last_subproblem(team) return team.first + team.count - 1 end

local function disband(coordinator, team)
  if not team then return end
  for subproblem = team.first, last_subproblem(team) do
    call('ZREM', key('queued'), subproblem)
    drop('deliveries', subproblem)
    forget(subproblem)
  end
  call('SREM', key('timed'), coordinator)
end

-- Ends a subproblem, with its delivery or without. The last one brings the coordinator back.
local function settle(subproblem, hold, delivery)
  local so_far = call('HGET', key('unfinished'), subproblem) -- A whole run's plan outlasts it.
  call('HDEL', key('unfinished'), subproblem)
  call('ZREM', key('queued'), subproblem)
  forget(subproblem)
  if so_far then call('HSET', key('unfinished'), subproblem, so_far) end
  local coordinator = read_hold(hold.captain)
  local team = coordinator.team
  team.left, coordinator.share = team.left - 1, coordinator.share + team.portion
  if delivery and is_running() then
    replace('deliveries', subproblem, delivery)
    team.longest = math.max(team.longest, now - hold.since)
  end
  write_hold(hold.captain, coordinator)
  if team.left == 0 and is_running() then enqueue(hold.captain, RETRY) end
end

-- On a budget of seconds, nobody waits for a subproblem that takes much longer than the others.
local function give_up_overdue()
  for _, coordinator in ipairs(call('SMEMBERS', key('timed'))) do
    local team = read_hold(coordinator).team
    if team and team.left > 0 and team.left <= team.count / 2 then
      local overdue = now - OVERDUE_FACTOR * team.longest - OVERDUE_SECONDS
      for subproblem = team.first, last_subproblem(team) do
        local hold = read_hold(subproblem)
        if hold.token and hold.since < overdue then settle(subproblem, hold) end
      end
    end
  end
end

-- Stores the team's state in place of the last epoch's deliveries. Then come the subproblems.
function operations.hand_out(batch, token, text, snapshot, state, ...)
  local hold, epoch, subproblems = read_hold(batch), cjson.decode(text), {...}
  if hold.token ~= token or not is_running() then return 0 end
  disband(batch, hold.team)
  replace('checkpoints', batch, state)
  local first = FIRST_SUBPROBLEM + number('handed_out')
  local label = call('HGET', key('labels'), batch) or ''
  add('handed_out', #subproblems)
  for place, stored in ipairs(subproblems) do
    local subproblem = first + place - 1
    replace('batches', subproblem, stored)
    local own = string.format('; %s %d of %d', epoch.name, place, #subproblems)
    call('HSET', key('labels'), subproblem, label .. own)
    local fresh = read_hold(subproblem)
    fresh.captain = tonumber(batch)
    write_hold(subproblem, fresh)
    enqueue(subproblem)
  end
  call('HDEL', key('holds'), batch) -- Each epoch has all its attempts.
  hold = read_hold(batch)
  hold.share, hold.team = epoch.share, {
    first = first, count = #subproblems, left = #subproblems,
    longest = epoch.seconds, portion = epoch.portion,
  }
  write_hold(batch, hold)
  call('ZREM', key('leases'), batch)
  if snapshot ~= '' then call('HSET', key('glimpses'), batch, snapshot) end
  if epoch.seconds > 0 then call('SADD', key('timed'), batch) end
  return 1
end

function operations.deliver(subproblem, token, delivery)
  local hold = read_hold(subproblem)
  if hold.token ~= token then return 0 end
  settle(subproblem, hold, delivery)
  return 1
end

-- For a coordinator: each subproblem's delivery, or nothing for one that was given up.
function operations.deliveries(batch, token)
  local hold, found = read_hold(batch), {}
  if hold.token ~= token or not hold.team then return found end
  for subproblem = hold.team.first, last_subproblem(hold.team) do
    table.insert(found, call('HGET', key('deliveries'), subproblem) or '')
  end
  return found
end

