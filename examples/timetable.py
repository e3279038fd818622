"""A school's timetable in PyCSP3. `python timetable.py` writes timetable.xml, which Colony reads."""

from pycsp3 import AllDifferent, Count, Sum, VarArray, minimize, satisfy

DAYS, PERIODS, SEATS = 3, 4, [20, 30, 60]
# A teacher, a class and its number of pupils. Each of these pairs meets three times.
COURSES = [(teacher, group, pupils) for teacher in range(3) for group, pupils in enumerate([18, 28, 55])]
LESSONS = [course for course in COURSES for _ in range(3)]
every = range(len(LESSONS))

slot = VarArray(size=len(LESSONS), dom=range(DAYS * PERIODS))
room = VarArray(
    size=len(LESSONS), dom=lambda i: {r for r, seats in enumerate(SEATS) if seats >= LESSONS[i][2]}
)

satisfy(
    # No room, teacher or class has two lessons at once.
    AllDifferent(slot[i] * len(SEATS) + room[i] for i in every),
    [AllDifferent(slot[i] for i in every if LESSONS[i][0] == teacher) for teacher in range(3)],
    [AllDifferent(slot[i] for i in every if LESSONS[i][1] == group) for group in range(3)],
    # A course's lessons are on different days.
    [AllDifferent(slot[i] // PERIODS for i in every if LESSONS[i] == course) for course in COURSES],
    # The largest room is wanted for the assembly in the first period.
    Count([slot[i] * len(SEATS) + room[i] for i in every], value=len(SEATS) - 1) == 0,
)

# As few lessons as possible in a day's last period.
minimize(Sum(slot[i] % PERIODS == PERIODS - 1 for i in every))
