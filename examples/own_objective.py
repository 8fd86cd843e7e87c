import studbook


@studbook.problem(dimension=5, bounds=(-5, 5))
def styblinski_tang(x):
    return (x**4 - 16 * x**2 + 5 * x).sum() / 2


if __name__ == "__main__":
    book = studbook.connect()
    search = {"problem": "styblinski_tang", "algorithm": "breeder_ga", "stop": {"max_generations": 50}}
    book.run({"name": "own-objective", **search})
    print(book.summary("own-objective"))
