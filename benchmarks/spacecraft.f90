! The spacecraft of spacecraft.py, as an engineer would program it: forward Euler, or Crank-Nicolson
! by Jacobi iteration to 1e-6 degrees. It takes the deck's own steps.
! The file "history" gets the temperatures at each output, then the processor time before and after the steps.
program spacecraft
implicit real(8) (a-h,o-z)
real(8), allocatable :: c(:), g(:), tab(:,:), t(:), t4(:), q(:), f(:), f0(:), t0(:), d(:), power(:)
integer, allocatable :: ia(:), ib(:), it(:), ih(:)
read *, n, nl, nr, nt, nh, imp, dt, norb
allocate(c(n), g(nl+nr), ia(nl+nr), ib(nl+nr), it(nt), tab(25,nt), ih(nh), power(nh))
allocate(t(n+1), t4(n+1), q(n+1), f(n+1), f0(n+1), t0(n+1), d(n+1))
read *, c
read *, (ia(k), ib(k), g(k), k=1,nl+nr)
read *, (it(k), tab(:,k), k=1,nt)
read *, ih
open (10, file='history', access='stream', status='replace')
call cpu_time(began)
g(nl+1:) = g(nl+1:)*5.67d-8
t = 10; t(n+1) = -270; power = 0; d = 0
do k = 1, nl
  d(ia(k)) = d(ia(k)) + g(k); d(ib(k)) = d(ib(k)) + g(k)
end do
call output(0d0)
do is = 1, nint(norb*5400/dt)
  q = 0
  x = mod((is-0.5d0)*dt, 5400d0)/225; j = int(x)
  do k = 1, nt
    q(it(k)) = tab(j+1,k) + (x-j)*(tab(j+2,k) - tab(j+1,k))
  end do
  do k = 1, nh
    if (t(ih(k)) < 0) power(k) = 12
    if (t(ih(k)) > 4) power(k) = 0
    q(ih(k)) = q(ih(k)) + power(k)
  end do
  call flows
  if (imp == 0) then
    t(:n) = t(:n) + dt*f(:n)/c
  else
    f0 = f; t0 = t
    do
      f(:n) = ((f(:n) + f0(:n))/2 - c*(t(:n) - t0(:n))/dt)/(c/dt + d(:n)/2)
      t(:n) = t(:n) + f(:n)
      if (maxval(abs(f(:n))) < 1d-6) exit
      call flows
    end do
  end if
  if (mod(is, nint(2700/dt)) == 0) call output(is*dt)
end do
call cpu_time(ended)
write (10) began, ended
contains
subroutine flows
  f = q; t4 = (t + 273.15d0)**4
  do l = 1, nl
    w = g(l)*(t(ib(l)) - t(ia(l))); f(ia(l)) = f(ia(l)) + w; f(ib(l)) = f(ib(l)) - w
  end do
  do l = nl+1, nl+nr
    w = g(l)*(t4(ib(l)) - t4(ia(l))); f(ia(l)) = f(ia(l)) + w; f(ib(l)) = f(ib(l)) - w
  end do
end subroutine
subroutine output(time)
  print '(F10.1,3F12.5)', time, t(1), t(2), t(n)
  write (10) t(:n)
end subroutine
end
