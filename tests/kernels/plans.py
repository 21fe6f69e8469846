from fastjss.arrays.plans import new_plan, order_by


def random_plan(arrays, generator):
    return new_plan(arrays, order_by(arrays, generator.random(arrays.size)))
