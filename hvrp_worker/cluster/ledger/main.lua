-- Runs the operation that was asked for.
if not get('state') and operation ~= 'reserve' and operation ~= 'enter' then
  call('SREM', prefix .. 'running', sweep)
  return {0, {}}
end
if operation ~= 'enter' then -- Which counts its own pieces.
  for place = 4, #ARGV do
    if lacks_pieces(ARGV[place]) then
      return redis.error_reply('ERR a value lacks pieces that the server had been sent')
    end
  end
end
local answer = operations[operation](unpack(ARGV, 4))
if operation == 'report' and get('state') ~= 'running' and get('collected') then
  local left = call('TTL', key('meta')) -- What a late holder brings expires with the rest.
  for _, part in ipairs({'results', 'unfinished', 'pieces', 'best', 'plans', 'history', 'failures'}) do
    if left > 0 then call('EXPIRE', key(part), left) end
  end
end
return {answer, messages}
